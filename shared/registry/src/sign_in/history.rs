//! The record of each sign-in. It is committed before the assertion leaves.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;
use sqlx::PgConnection;
use sqlx::types::Json;

use super::Method;
use crate::Time;
use crate::identity::Item;
use crate::store::{Database, DbResult, Request};
use crate::value::Handle;

/// The field names are the columns of `audit.sign_in`.
#[derive(Debug, Serialize)]
pub struct SignInRecord {
    /// Unique to the assertion.
    pub nonce: String,
    pub at: Time,
    pub account_id: i64,
    pub handle: Handle,
    pub address: IpAddr,
    /// What the person gave the provider.
    pub identifier: String,
    pub methods: Vec<Method>,
    pub realm: String,
    /// Set for Advanced access.
    pub provider_id: Option<i32>,
    /// Known from the provider's direct request: the association's, or else the confirmation's.
    pub provider_address: Option<IpAddr>,
    pub released: BTreeSet<Item>,
}

pub(crate) async fn insert(db: &mut PgConnection, requests: &[&Request], sign_ins: &[&SignInRecord]) -> DbResult<()> {
    sqlx::query!(
        "WITH requests AS (INSERT INTO audit.request SELECT * FROM jsonb_populate_recordset(NULL::audit.request, $1))
         INSERT INTO audit.sign_in SELECT * FROM jsonb_populate_recordset(NULL::audit.sign_in, $2)",
        Json(requests) as _,
        Json(sign_ins) as _,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Confirms an assertion to its provider. Of all calls with one nonce, on all instances, one gets `true`.
pub async fn confirm_once(database: &Database, nonce: &str, provider_address: IpAddr, now: Time) -> DbResult<bool> {
    let query = sqlx::query!(
        "UPDATE audit.sign_in SET confirmed_at = $2, provider_address = $3 WHERE nonce = $1 AND confirmed_at IS NULL",
        nonce,
        now,
        IpNet::from(provider_address),
    );
    database.run(async |db| Ok(query.execute(db).await?.rows_affected() == 1)).await
}
