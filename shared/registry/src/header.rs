//! Reads the data that every kind of object has: its registrars, times and locks.

use matrika_store::Transaction;
use matrika_value::{ObjectName, Time};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::{Lock, ObjectOutcome, ObjectRefusal, authinfo_policy, sealed_authinfo};

/// Who created an object, who sponsors it, and when it changed. Registrars are given by handle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub id: i64,
    pub handle: String,
    /// The sponsoring registrar.
    pub registrar: String,
    /// Whether another object refers to this one.
    pub linked: bool,
    pub locks: Vec<Lock>,
    pub created_by: String,
    pub created_at: Time,
    pub updated_by: Option<String>,
    pub updated_at: Option<Time>,
    /// The losing registrar of the last transfer.
    pub transferred_from: Option<String>,
    pub transferred_at: Option<Time>,
}

impl Header {
    pub async fn read(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<Self> {
        let (header, _authinfo) = Self::read_with_authinfo(tx, name).await?;
        Ok(header)
    }

    /// Reads the header and the authinfo in one statement, so that a registrar that has just lost
    /// the object cannot be taken for its sponsor and get the new authinfo. An expired authinfo is
    /// left out.
    pub(crate) async fn read_with_authinfo(
        tx: &mut Transaction<'_>,
        name: &ObjectName,
    ) -> ObjectOutcome<(Self, Option<SecretString>)> {
        let row = sqlx::query_file!("src/sql/read_header.sql", name.key(), name.kind())
            .fetch_optional(&mut *tx.db)
            .await?
            .ok_or_else(|| ObjectRefusal::NotFound(name.clone()))?;

        let authinfo = sealed_authinfo::open(tx.key, name, &row.authinfo)?;
        let is_valid = !authinfo_policy::has_expired(tx.settings, row.authinfo_set_at, tx.now);
        Ok((row.header.0, is_valid.then_some(authinfo)))
    }
}
