//! Cookie sessions.

use std::time::Duration;

use ipnet::IpNet;
use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, RequestRecord};
use matrika_value::Time;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::{Method, Strength};

/// How and when a session was opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Authentication {
    pub methods: Vec<Method>,
    pub at: Time,
}

pub struct Opening<'a> {
    pub account_id: i64,
    pub methods: &'a [Method],
    /// The waiting request for which the person has authenticated. Any password and code that it had are spent.
    pub pending: &'a Token,
    /// The browser's earlier session. It goes on under the new token if it was the same person's, and else ends.
    pub replaces: Option<&'a Token>,
    /// Committed with the session, which takes its time and its address.
    pub record: &'a RequestRecord,
}

impl Opening<'_> {
    /// `None`, and nothing is written, if the person needs two factors and these are not.
    pub async fn open(&self, database: &Database, lifetime: Duration) -> DbResult<Option<Token>> {
        let token = Token::generate();
        let (hash, pending, replaces) = (
            token.hash(),
            self.pending.hash(),
            self.replaces.map(|token| token.hash().to_vec()),
        );
        let methods: Vec<String> = self.methods.iter().map(Method::to_string).collect();
        let query = sqlx::query!(
            "WITH allowed AS (
                 SELECT FROM identity.credential WHERE account_id = $2 AND ($8 OR NOT needs_two_factors)
             ), renewed AS (
                 UPDATE identity.session SET (token_hash, methods, address, authenticated_at, expires_at) = ($1, $3, $4, $5, $6)
                 WHERE token_hash = $7 AND account_id = $2 AND EXISTS (TABLE allowed) RETURNING id
             ), followed AS (
                 UPDATE identity.session_client SET expires_at = $6 WHERE session_id = (TABLE renewed)
             ), stale AS (
                 DELETE FROM identity.portal_session WHERE session_id = (TABLE renewed)
             ), replaced AS (
                 DELETE FROM identity.session WHERE token_hash = $7 AND account_id <> $2 AND EXISTS (TABLE allowed)
             ), opened AS (
                 INSERT INTO identity.session (token_hash, account_id, methods, address, authenticated_at, expires_at)
                 SELECT $1, $2, $3, $4, $5, $6 FROM allowed WHERE NOT EXISTS (TABLE renewed)
             ), noted AS (
                 UPDATE identity.pending_sign_in SET session_hash = $1, code_account = NULL, code_hash = NULL, code_browser = NULL
                 WHERE token_hash = $9 AND EXISTS (TABLE allowed)
             ) INSERT INTO audit.request SELECT r.* FROM jsonb_populate_record(NULL::audit.request, $10) r, allowed",
            &hash[..],
            self.account_id,
            &methods,
            self.record.address.map(IpNet::from),
            self.record.at,
            self.record.at + lifetime,
            replaces,
            Strength::MultiFactor.is_met_by(self.methods),
            &pending[..],
            Json(self.record) as _,
        );
        let is_open = database
            .run_recording(self.record, async |db| {
                Ok(query.execute(db).await?.rows_affected() == 1)
            })
            .await?;
        Ok(is_open.then_some(token))
    }
}

pub async fn end(database: &Database, token: &Token) -> DbResult<()> {
    let hash = token.hash();
    let query = sqlx::query!(
        "DELETE FROM identity.session WHERE token_hash = $1",
        &hash[..]
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}
