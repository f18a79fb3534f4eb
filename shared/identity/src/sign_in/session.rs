//! Opens and ends the sessions that a browser's cookie refers to.

use std::time::Duration;

use ipnet::IpNet;
use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, RequestRecord};
use matrika_value::Time;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::Verified;
use super::{Method, Strength};

/// How and when a session was opened.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Authentication {
    pub methods: Vec<Method>,
    pub at: Time,
}

/// Why a right credential opens no session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Obstacle {
    /// The account needs two factors, and the methods were only one.
    NeedsTwoFactors,
    Suspended,
    /// The password has changed, or the identity has ended, since the credential was checked.
    Outdated,
}

/// A session to open for a person who has just authenticated.
pub struct NewSession<'a> {
    /// The last credential that the person gave.
    pub verified: Verified,
    /// The browser and its system, in words.
    pub browser: Option<&'a str>,
    pub methods: &'a [Method],
    /// The pending request for which the person has authenticated. Any password and code that were
    /// noted on it are spent.
    pub pending: &'a Token,
    /// The browser's earlier session. It continues under the new token if it was the same
    /// person's, and ends otherwise.
    pub replaces: Option<&'a Token>,
    /// The request log's row, which is committed with the session and gives it its time and
    /// address.
    pub record: &'a RequestRecord,
}

impl NewSession<'_> {
    /// Opens the session and returns its token. If something stands in the way, writes nothing.
    pub async fn open(
        &self,
        database: &Database,
        lifetime: Duration,
    ) -> DbResult<Result<Token, Obstacle>> {
        let token = Token::generate();
        let token_hash = token.hash();
        let pending_hash = self.pending.hash();
        let replaced_hash = self.replaces.map(|token| token.hash().to_vec());
        let methods: Vec<String> = self.methods.iter().map(Method::to_string).collect();

        let query = sqlx::query_file!(
            "src/sign_in/sql/open_session.sql",
            &token_hash[..],
            self.verified.account_id,
            &methods,
            self.record.address.map(IpNet::from),
            self.record.at,
            self.record.at + lifetime,
            replaced_hash,
            Strength::MultiFactor.is_met_by(self.methods),
            &pending_hash[..],
            Json(self.record) as _,
            self.verified.password_changed_at,
            self.browser,
        );
        let is_open = database
            .run_recording(self.record, async |db| {
                Ok(query.execute(db).await?.rows_affected() == 1)
            })
            .await?;
        if is_open {
            return Ok(Ok(token));
        }
        Ok(Err(self.find_obstacle(database).await?))
    }

    async fn find_obstacle(&self, database: &Database) -> DbResult<Obstacle> {
        let query = sqlx::query!(
            "SELECT password_changed_at, suspended_at FROM identity.credential WHERE account_id = $1",
            self.verified.account_id
        );
        let row = database.run(async |db| Ok(query.fetch_optional(db).await?));
        let Some(row) = row.await? else {
            return Ok(Obstacle::Outdated);
        };
        let checked = self.verified.password_changed_at;
        Ok(if checked.is_some_and(|at| at != row.password_changed_at) {
            Obstacle::Outdated
        } else if row.suspended_at.is_some() {
            Obstacle::Suspended
        } else {
            Obstacle::NeedsTwoFactors
        })
    }
}

pub async fn end(database: &Database, token: &Token) -> DbResult<()> {
    let token_hash = token.hash();
    let query = sqlx::query!(
        "DELETE FROM identity.session WHERE token_hash = $1",
        &token_hash[..]
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}
