//! What one sign-in lets a client do. Its code and each of its refresh tokens can be exchanged once.

use std::collections::{BTreeSet, HashMap};

use matrika_store::secret::Token;
use matrika_store::{Batched, Database, DbResult, RequestRecord};
use matrika_value::Time;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::Item;

/// `T` is what the protocol keeps of the request.
#[derive(Debug, Serialize, Deserialize)]
pub struct Grant<T> {
    pub client_id: String,
    pub account_id: i64,
    /// It ends with this session. With none, it is for offline access.
    pub session_id: Option<i64>,
    pub realm: String,
    pub items: BTreeSet<Item>,
    #[serde(rename = "terms")]
    pub parameters: T,
    pub generation: i32,
    pub expires_at: Time,
}

/// Stands for a grant in the sign-in's record.
pub fn nonce(secret: &Token) -> String {
    hex::encode(&secret.hash()[..16])
}

pub async fn create<T: Serialize + Sync>(
    database: &Database,
    secret: &Token,
    grant: &Grant<T>,
) -> DbResult<()> {
    let id = secret.hash();
    let query = sqlx::query!(
        "INSERT INTO identity.token_grant SELECT $1, client_id, account_id, session_id, realm, items, terms, generation, expires_at
         FROM jsonb_populate_record(NULL::identity.token_grant, $2)",
        &id[..],
        Json(grant) as _,
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

pub async fn read<T: DeserializeOwned>(
    database: &Database,
    secret: &Token,
    now: Time,
) -> DbResult<Option<Grant<T>>> {
    let grant = database
        .batched(GrantLookup {
            id: hex::encode(secret.hash()),
            now,
        })
        .await?;
    Ok(grant
        .map(|grant| serde_json::from_str(&grant))
        .transpose()?)
}

#[derive(Serialize)]
struct GrantLookup {
    id: String,
    now: Time,
}

impl Batched for GrantLookup {
    type Answer = String;

    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, String>> {
        let query = sqlx::query!(
            r#"SELECT ordinality AS "place!", to_json(g)::text AS "grant!"
               FROM ROWS FROM (jsonb_to_recordset($1) AS (id text, now timestamptz)) WITH ORDINALITY asked,
                   LATERAL (SELECT * FROM identity.token_grant WHERE id = decode(asked.id, 'hex') LIMIT 1) g
               WHERE expires_at > now AND coalesce((SELECT s.expires_at > now FROM identity.session s WHERE s.id = session_id), true)"#,
            Json(all) as _,
        );
        Ok(query
            .fetch_all(db)
            .await?
            .into_iter()
            .map(|row| (row.place, row.grant))
            .collect())
    }
}

/// Spends one generation, and commits the request's record with that. Of all calls for it, on all instances, one gets `true`.
pub async fn advance(
    database: &Database,
    secret: &Token,
    generation: i32,
    until: Time,
    request: RequestRecord,
) -> DbResult<bool> {
    let spending = Spending {
        id: hex::encode(secret.hash()),
        nonce: nonce(secret),
        generation,
        until,
        request,
    };
    Ok(database.batched(spending).await?.is_some())
}

#[derive(Serialize)]
struct Spending {
    id: String,
    nonce: String,
    generation: i32,
    until: Time,
    request: RequestRecord,
}

impl Batched for Spending {
    type Answer = ();

    /// An `UPDATE` changes a row once, however many of a batch name it.
    async fn run(db: &mut PgConnection, all: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let query = sqlx::query_scalar!(
            r#"WITH spent AS (
                   UPDATE identity.token_grant g SET generation = g.generation + 1, expires_at = until
                   FROM (SELECT * FROM ROWS FROM (
                             jsonb_to_recordset($1) AS (id text, nonce text, generation integer, until timestamptz, request audit.request)
                         ) WITH ORDINALITY ORDER BY id) asked
                   WHERE g.id = decode(asked.id, 'hex') AND g.generation = asked.generation RETURNING asked.*
               ), confirmed AS (
                   UPDATE audit.sign_in s SET confirmed_at = (request).at, provider_address = (request).address
                   FROM spent WHERE s.nonce = spent.nonce AND generation = 0
               ), recorded AS (INSERT INTO audit.request SELECT (request).* FROM spent)
               SELECT ordinality AS "place!" FROM spent"#,
            Json(all) as _,
        );
        let spent: HashMap<_, _> = query
            .fetch_all(db)
            .await?
            .into_iter()
            .map(|place| (place, ()))
            .collect();
        (1..)
            .zip(all)
            .filter(|(place, _)| spent.contains_key(place))
            .for_each(|(_, one)| one.request.count());
        Ok(spent)
    }
}

pub async fn revoke(database: &Database, secret: &Token, client_id: &str) -> DbResult<()> {
    let id = secret.hash();
    let query = sqlx::query!(
        "DELETE FROM identity.token_grant WHERE id = $1 AND client_id = $2",
        &id[..],
        client_id
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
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
