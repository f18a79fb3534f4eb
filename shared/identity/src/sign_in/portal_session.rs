//! Sessions on the account pages, and a person's view of all their sessions.

use std::net::IpAddr;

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
}

/// One of a person's open sessions, as the account pages list it.
#[derive(Debug)]
pub struct OpenSession {
    pub id: i64,
    pub methods: Vec<String>,
    pub address: IpAddr,
    pub authenticated_at: Time,
}

/// Opens a session on the account pages, and returns its token. The caller must have verified an
/// assertion that names this account's tag and this session of the OpenID provider.
pub async fn open(tx: &mut Transaction<'_>, tag: &str, session_id: i64) -> DbResult<Option<Token>> {
    let token = Token::generate();
    let opened = sqlx::query_file!(
        "src/sign_in/sql/open_portal_session.sql",
        &token.hash()[..],
        session_id,
        tag,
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
            "SELECT id, methods, address, authenticated_at FROM identity.session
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
