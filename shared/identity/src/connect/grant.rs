//! Grants: what one sign-in allows a client to do.
//!
//! A grant's code and all of its tokens hold the same secret, whose hash is the grant's id. The
//! code and each refresh token also hold a generation, so that each can be exchanged only once.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use matrika_store::secret::Token;
use matrika_store::{Batched, Database, DbResult, RequestRecord};
use matrika_value::Time;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;

use crate::Item;

/// A row of `identity.token_grant`. `T` is what the protocol code keeps of the request.
#[derive(Debug, Serialize, Deserialize)]
pub struct Grant<T> {
    pub client_id: String,
    pub account_id: i64,
    /// The session with which the grant ends. A grant for offline access has none.
    pub session_id: Option<i64>,
    pub realm: String,
    /// The items that the person has allowed.
    pub items: BTreeSet<Item>,
    #[serde(rename = "terms")]
    pub parameters: T,
    /// The generation that can be exchanged now. The code's is 0, and each exchange adds 1.
    pub generation: i32,
    pub expires_at: Time,
    /// When the generation before this one was exchanged.
    pub exchanged_at: Option<Time>,
}

impl<T> Grant<T> {
    /// Whether this generation is the last one to have been exchanged, less than `grace` ago.
    pub fn has_just_exchanged(&self, generation: i32, grace: Duration, now: Time) -> bool {
        let Some(exchanged_at) = self.exchanged_at else {
            return false;
        };
        // A request that lost the race may have begun before the one that won.
        let elapsed = (now - exchanged_at).to_std().unwrap_or_default();
        self.generation == generation + 1 && elapsed < grace
    }
}

/// Returns the text that stands for a grant in the sign-in history.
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
        "INSERT INTO identity.token_grant
         SELECT $1, client_id, account_id, session_id, realm, items, terms, generation, expires_at
         FROM jsonb_populate_record(NULL::identity.token_grant, $2)",
        &id[..],
        Json(grant) as _,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Loads a grant, unless it or its session has expired.
pub async fn read<T: DeserializeOwned>(
    database: &Database,
    secret: &Token,
    now: Time,
) -> DbResult<Option<Grant<T>>> {
    let lookup = GrantLookup {
        id: hex::encode(secret.hash()),
        now,
    };
    let Some(json) = database.batched(lookup).await? else {
        return Ok(None);
    };
    Ok(Some(serde_json::from_str(&json)?))
}

/// One lookup in a batch. `sql/find_grants.sql` reads the fields by name.
#[derive(Serialize)]
struct GrantLookup {
    id: String,
    now: Time,
}

impl Batched for GrantLookup {
    /// The grant as JSON, since only the caller knows the type of its parameters.
    type Answer = String;

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, String>> {
        let rows = sqlx::query_file!("src/connect/sql/find_grants.sql", Json(batch) as _)
            .fetch_all(db)
            .await?;
        Ok(rows
            .into_iter()
            .map(|row| (row.position, row.grant))
            .collect())
    }
}

/// Spends the code or refresh token of this generation, and makes the grant last `until`.
///
/// Of all calls for one generation, on all instances, only one returns `true`. That call's
/// `request` is written to the request log in the same statement.
pub async fn advance(
    database: &Database,
    secret: &Token,
    generation: i32,
    until: Time,
    request: RequestRecord,
) -> DbResult<bool> {
    let exchange = Exchange {
        id: hex::encode(secret.hash()),
        nonce: nonce(secret),
        generation,
        until,
        request,
    };
    Ok(database.batched(exchange).await?.is_some())
}

/// One exchange in a batch. `sql/advance_grants.sql` reads the fields by name.
#[derive(Serialize)]
struct Exchange {
    id: String,
    nonce: String,
    generation: i32,
    until: Time,
    request: RequestRecord,
}

impl Batched for Exchange {
    type Answer = ();

    async fn run(db: &mut PgConnection, batch: &[Self]) -> DbResult<HashMap<i64, ()>> {
        let positions =
            sqlx::query_file_scalar!("src/connect/sql/advance_grants.sql", Json(batch) as _)
                .fetch_all(db)
                .await?;
        let spent: HashMap<i64, ()> = positions
            .into_iter()
            .map(|position| (position, ()))
            .collect();

        // The statement has logged these requests, so they are counted in the metrics here.
        for (position, exchange) in (1..).zip(batch) {
            if spent.contains_key(&position) {
                exchange.request.count();
            }
        }
        Ok(spent)
    }
}

/// Deletes a grant, and so ends all of its tokens, if it belongs to this client.
pub async fn revoke(database: &Database, secret: &Token, client_id: &str) -> DbResult<()> {
    let id = secret.hash();
    let query = sqlx::query!(
        "DELETE FROM identity.token_grant WHERE id = $1 AND client_id = $2",
        &id[..],
        client_id
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Deletes an account's grants: those of one realm, those of one group's members, or all of them if
/// neither is given.
pub(crate) async fn revoke_for_account(
    db: &mut PgConnection,
    account_id: i64,
    realm: Option<&str>,
    group: Option<&str>,
) -> DbResult<()> {
    sqlx::query_file!("src/connect/sql/end_grants.sql", account_id, realm, group)
        .execute(db)
        .await?;
    Ok(())
}
