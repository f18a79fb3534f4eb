//! The queue of back-channel logouts. A database trigger fills it as sessions end.

use matrika_store::{Database, DbResult};
use matrika_value::Time;
use serde_json::Value;

const MAX_TRIES: i32 = 6;

/// A logout that has been claimed for delivery.
#[derive(Debug)]
pub struct DueLogout {
    id: i64,
    pub client_id: String,
    /// The claims for the logout token.
    pub claims: Value,
    tries: i32,
}

/// Arranges for the client to get a logout token with these claims when the session ends.
pub async fn subscribe(
    database: &Database,
    session_id: i64,
    client_id: &str,
    claims: &Value,
) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO identity.session_client
         SELECT id, $2, $3, expires_at FROM identity.session WHERE id = $1
         ON CONFLICT (session_id, client_id) DO UPDATE SET expires_at = excluded.expires_at",
        session_id,
        client_id,
        claims,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Claims a logout that is due. It is retried at growing intervals until [`Due::settle`] removes
/// it.
pub async fn claim(database: &Database, now: Time) -> DbResult<Option<DueLogout>> {
    let query = sqlx::query_file_as!(DueLogout, "src/connect/sql/claim_logout.sql", now);
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

impl DueLogout {
    /// Removes the logout from the queue if it was delivered or is out of tries.
    pub async fn settle(&self, database: &Database, is_delivered: bool) -> DbResult<()> {
        let is_finished = is_delivered || self.tries >= MAX_TRIES;
        let query = sqlx::query!(
            "DELETE FROM identity.logout WHERE id = $1 AND $2",
            self.id,
            is_finished
        );
        database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }
}
