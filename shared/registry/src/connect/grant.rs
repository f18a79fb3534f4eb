//! What one sign-in lets a client do. Its code and each of its refresh tokens can be exchanged once.

use std::collections::BTreeSet;

use ipnet::IpNet;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::Time;
use crate::identity::Item;
use crate::secret::Token;
use crate::store::{Database, DbResult, Request};

/// `T` is what the protocol keeps of the request.
#[derive(Debug, Serialize, Deserialize)]
pub struct Grant<T> {
    pub client_id: String,
    pub account_id: i64,
    /// It ends with this session. With none, it is for offline access.
    pub session_id: Option<i64>,
    pub realm: String,
    pub items: BTreeSet<Item>,
    pub terms: T,
    pub generation: i32,
    pub expires_at: Time,
}

/// Stands for a grant in the sign-in's record.
pub fn nonce(secret: &Token) -> String {
    hex::encode(&secret.hash()[..16])
}

pub async fn create<T: Serialize + Sync>(database: &Database, secret: &Token, grant: &Grant<T>) -> DbResult<()> {
    let id = secret.hash();
    let query = sqlx::query!(
        "INSERT INTO identity.token_grant SELECT $1, client_id, account_id, session_id, realm, items, terms, generation, expires_at
         FROM jsonb_populate_record(NULL::identity.token_grant, $2)",
        &id[..],
        Json(grant) as _,
    );
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

pub async fn read<T: DeserializeOwned>(database: &Database, secret: &Token, now: Time) -> DbResult<Option<Grant<T>>> {
    let id = secret.hash();
    let query = sqlx::query_scalar!(
        r#"SELECT to_json(g)::text AS "grant!" FROM identity.token_grant g
           WHERE id = $1 AND expires_at > $2 AND coalesce((SELECT s.expires_at > $2 FROM identity.session s WHERE s.id = session_id), true)"#,
        &id[..],
        now,
    );
    Ok(database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?
        .map(|grant| serde_json::from_str(&grant))
        .transpose()?)
}

/// Spends one generation, and commits the request's record with that. Of all calls for it, on all instances, one gets `true`.
pub async fn advance(
    database: &Database,
    secret: &Token,
    generation: i32,
    until: Time,
    request: &Request,
) -> DbResult<bool> {
    let id = secret.hash();
    let query = sqlx::query!(
        "WITH spent AS (
             UPDATE identity.token_grant SET generation = $2 + 1, expires_at = $3 WHERE id = $1 AND generation = $2 RETURNING 1
         ), confirmed AS (
             UPDATE audit.sign_in SET confirmed_at = $4, provider_address = $5 WHERE nonce = $6 AND $2 = 0 AND EXISTS (TABLE spent)
         ) INSERT INTO audit.request SELECT r.* FROM jsonb_populate_record(NULL::audit.request, $7) r, spent",
        &id[..],
        generation,
        until,
        request.at,
        request.address.map(IpNet::from),
        nonce(secret),
        Json(request) as _,
    );
    database.run(async |db| Ok(query.execute(db).await?.rows_affected() == 1)).await
}

pub async fn revoke(database: &Database, secret: &Token, client_id: &str) -> DbResult<()> {
    let id = secret.hash();
    let query = sqlx::query!("DELETE FROM identity.token_grant WHERE id = $1 AND client_id = $2", &id[..], client_id);
    database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
}

/// Ends an account's grants: those of one realm, those of one group's members, or with neither, all.
pub(crate) async fn end(
    db: &mut PgConnection,
    account_id: i64,
    realm: Option<&str>,
    group: Option<&str>,
) -> DbResult<()> {
    let query = sqlx::query!(
        "DELETE FROM identity.token_grant WHERE account_id = $1 AND coalesce(realm = $2, true)
           AND ($3::text IS NULL OR realm IN (SELECT realm FROM identity.group_member WHERE account_id = $1 AND group_name = $3))",
        account_id,
        realm,
        group,
    );
    Ok(query.execute(db).await.map(drop)?)
}
