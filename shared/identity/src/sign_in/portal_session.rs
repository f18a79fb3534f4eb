//! Sessions on the account pages, and a person's view of all their sessions.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::secret::Token;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, Time};

/// A person who is signed in to the account pages.
#[derive(Clone, Debug)]
pub struct Owner {
    pub account_id: i64,
    pub handle: Handle,
    /// The person's session at the OpenID provider. Their session on the account pages ends with
    /// it.
    pub session_id: i64,
    pub authenticated_at: Time,
    pub name: String,
    /// The language in which the person last used these pages.
    pub language: Option<String>,
}

/// One of a person's open sessions, as the account pages list it.
#[derive(Debug)]
pub struct OpenSession {
    pub id: i64,
    pub methods: Vec<String>,
    pub address: IpAddr,
    pub browser: Option<String>,
    pub authenticated_at: Time,
}

/// What a browser has brought to the account pages from the OpenID provider.
pub struct Assertion<'a> {
    /// The nonce, which the caller must have found to be bound to `session_id` and to this browser.
    pub nonce: &'a str,
    /// The realm of the account pages.
    pub realm: &'a str,
    pub tag: &'a str,
    pub session_id: i64,
    /// How long after it was made an assertion may be used.
    pub lifetime: Duration,
}

/// Opens a session on the account pages and returns its token, if the OpenID provider has recorded
/// this assertion. Of all the calls with one assertion, only the first succeeds.
pub async fn open(tx: &mut Transaction<'_>, assertion: &Assertion<'_>) -> DbResult<Option<Token>> {
    let confirmed = sqlx::query_file!(
        "src/sign_in/sql/confirm_portal_assertion.sql",
        assertion.nonce,
        assertion.realm,
        assertion.tag,
        tx.now,
        tx.now - assertion.lifetime,
    )
    .execute(&mut *tx.db)
    .await?;
    if confirmed.rows_affected() == 0 {
        return Ok(None);
    }

    let token = Token::generate();
    let opened = sqlx::query_file!(
        "src/sign_in/sql/open_portal_session.sql",
        &token.hash()[..],
        assertion.session_id,
        assertion.tag,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok((opened.rows_affected() == 1).then_some(token))
}

/// Finds the person who holds this token, unless their session has ended.
pub async fn read(database: &Database, token: &Token, now: Time) -> DbResult<Option<Owner>> {
    let token_hash = token.hash();
    let query = sqlx::query_file_as!(
        Owner,
        "src/sign_in/sql/read_portal_session.sql",
        &token_hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

impl Owner {
    /// Lists the person's open sessions, newest first.
    pub async fn sessions(&self, tx: &mut Transaction<'_>) -> DbResult<Vec<OpenSession>> {
        let rows = sqlx::query!(
            "SELECT id, methods, address, browser, authenticated_at FROM identity.session
             WHERE account_id = $1 AND expires_at > $2
             ORDER BY id DESC LIMIT 100",
            self.account_id,
            tx.now,
        )
        .fetch_all(&mut *tx.db)
        .await?;

        let sessions = rows.into_iter().map(|row| OpenSession {
            id: row.id,
            methods: row.methods,
            address: row.address.addr(),
            browser: row.browser,
            authenticated_at: row.authenticated_at,
        });
        Ok(sessions.collect())
    }

    /// Ends the person's session with this id or, given no id, all but the current one.
    pub async fn end_session(&self, tx: &mut Transaction<'_>, id: Option<i64>) -> DbResult<()> {
        sqlx::query!(
            "DELETE FROM identity.session WHERE account_id = $1 AND coalesce(id = $2, id <> $3)",
            self.account_id,
            id,
            self.session_id
        )
        .execute(&mut *tx.db)
        .await?;
        Ok(())
    }
}
