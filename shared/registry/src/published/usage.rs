//! Finds how the registry's objects use a host or a contact, which no single record shows.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use matrika_store::{Database, DbResult};
use sqlx::types::Json;

/// The addresses of name servers, by their names.
pub type HostAddresses = BTreeMap<String, BTreeSet<IpAddr>>;

/// The roles in which objects refer to a contact.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContactRoles {
    pub is_registrant: bool,
    pub is_admin: bool,
    pub is_tech: bool,
}

/// Returns the addresses that each host has in the nsset of its own domain.
pub async fn host_addresses(database: &Database, hosts: &[String]) -> DbResult<HostAddresses> {
    if hosts.is_empty() {
        return Ok(HostAddresses::new());
    }
    let query = sqlx::query_file!("src/published/sql/host_addresses.sql", hosts);
    let rows = database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?;
    let addresses = rows
        .into_iter()
        .map(|row| (row.host, BTreeSet::from_iter(row.addresses.0)));
    Ok(addresses.collect())
}

/// Returns the roles that a contact has in any object.
pub async fn contact_roles(database: &Database, handle: &str) -> DbResult<ContactRoles> {
    let key = handle.to_lowercase();
    let query = sqlx::query_file_as!(ContactRoles, "src/published/sql/contact_roles.sql", key);
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}
