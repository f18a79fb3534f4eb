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
    /// The provider's session, of which theirs here is a part.
    pub session_id: i64,
    pub authenticated_at: Time,
}

#[derive(Debug)]
pub struct Open {
    pub id: i64,
    pub methods: Vec<String>,
    pub address: IpAddr,
    pub authenticated_at: Time,
}

/// The caller has verified an assertion that names this identification and this session.
pub async fn open(tx: &mut Transaction<'_>, tag: &str, session_id: i64) -> DbResult<Option<Token>> {
    let token = Token::generate();
    let opened = sqlx::query!(
        "WITH replaced AS (DELETE FROM identity.portal_session WHERE session_id = $2)
         INSERT INTO identity.portal_session
         SELECT $1, s.id FROM identity.session s JOIN identity.account a ON a.id = s.account_id WHERE s.id = $2 AND a.tag = $3",
        &token.hash()[..],
        session_id,
        tag,
    );
    Ok((opened.execute(&mut *tx.db).await?.rows_affected() == 1).then_some(token))
}

pub async fn read(database: &Database, token: &Token, now: Time) -> DbResult<Option<Owner>> {
    let hash = token.hash();
    let query = sqlx::query_as!(
        Owner,
        r#"SELECT s.account_id, o.handle AS "handle: Handle", s.id AS session_id, s.authenticated_at
           FROM identity.portal_session p JOIN identity.session s ON s.id = p.session_id
           JOIN identity.account a ON a.id = s.account_id JOIN registry.object o ON o.id = a.contact_id
           WHERE p.token_hash = $1 AND s.expires_at > $2"#,
        &hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

impl Owner {
    pub async fn sessions(&self, tx: &mut Transaction<'_>) -> DbResult<Vec<Open>> {
        let rows = sqlx::query!(
            "SELECT id, methods, address, authenticated_at FROM identity.session WHERE account_id = $1 AND expires_at > $2 ORDER BY id DESC LIMIT 100",
            self.account_id,
            tx.now,
        );
        let rows = rows.fetch_all(&mut *tx.db).await?.into_iter();
        Ok(rows
            .map(|row| Open {
                id: row.id,
                methods: row.methods,
                address: row.address.addr(),
                authenticated_at: row.authenticated_at,
            })
            .collect())
    }

    /// Ends one of the person's own sessions, or with no id, all but this one.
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
