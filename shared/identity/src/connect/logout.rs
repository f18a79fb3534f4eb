//! The queue of back-channel logouts. A trigger fills it as sessions end.

use matrika_store::{Database, DbResult};
use matrika_value::Time;
use serde_json::Value;

const MAX_TRIES: i32 = 6;

#[derive(Debug)]
pub struct Due {
    id: i64,
    pub client_id: String,
    pub claims: Value,
    tries: i32,
}

/// Has the client told, with these claims, when the session ends.
pub async fn subscribe(
    database: &Database,
    session_id: i64,
    client_id: &str,
    claims: &Value,
) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO identity.session_client SELECT id, $2, $3, expires_at FROM identity.session WHERE id = $1
         ON CONFLICT (session_id, client_id) DO UPDATE SET expires_at = excluded.expires_at",
        session_id,
        client_id,
        claims,
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

/// Unless it is settled, it comes again, later each time.
pub async fn claim(database: &Database, now: Time) -> DbResult<Option<Due>> {
    let query = sqlx::query_as!(
        Due,
        "UPDATE identity.logout SET tries = tries + 1, due_at = $1::timestamptz + make_interval(secs => 15 * 3 ^ tries)
         WHERE id = (SELECT id FROM identity.logout WHERE due_at <= $1 ORDER BY tries, due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING id, client_id, claims, tries",
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

impl Due {
    pub async fn settle(&self, database: &Database, is_delivered: bool) -> DbResult<()> {
        let query = sqlx::query!(
            "DELETE FROM identity.logout WHERE id = $1 AND $2",
            self.id,
            is_delivered || self.tries >= MAX_TRIES
        );
        database
            .run(async |db| Ok(query.execute(db).await.map(drop)?))
            .await
    }
}
