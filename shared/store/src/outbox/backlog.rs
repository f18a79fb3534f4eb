//! The part of the outbox that needs hands: letters to print, and messages that have failed.

use matrika_value::Time;
use serde_json::json;

use crate::{DbResult, Store, Transaction};

const PURPOSE: &str = "letter";

#[derive(Debug)]
pub struct Waiting {
    pub id: i64,
    pub channel: String,
    /// Empty for an SMS, whose number may be a credential.
    pub recipient: String,
    pub kind: String,
    pub queued_at: Time,
    pub next_try_at: Option<Time>,
    pub last_error: Option<String>,
}

pub async fn add_letter(store: &Store, id: i64, pdf: &[u8]) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO outbox.letter VALUES ($1, $2) ON CONFLICT DO NOTHING",
        id,
        store.key.seal(PURPOSE, pdf)
    );
    store
        .database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

/// The oldest letters that are not printed, or else the oldest messages whose last try failed.
pub async fn list(tx: &mut Transaction<'_>, letters: bool, most: u32) -> DbResult<Vec<Waiting>> {
    let query = sqlx::query_as!(
        Waiting,
        r#"SELECT id, channel, CASE WHEN channel = 'sms' THEN '' ELSE recipient END AS "recipient!", kind, queued_at, next_try_at, last_error
           FROM outbox.message
           WHERE CASE WHEN $1 THEN id IN (SELECT id FROM outbox.letter) ELSE sent_at IS NULL AND last_error IS NOT NULL END
           ORDER BY id LIMIT $2"#,
        letters,
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

pub async fn letter(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<Vec<u8>>> {
    let sealed = sqlx::query_scalar!("SELECT content FROM outbox.letter WHERE id = $1", id)
        .fetch_optional(&mut *tx.db)
        .await?;
    Ok(sealed.and_then(|sealed| tx.key.open(PURPOSE, &sealed)))
}

/// Erases the letter, which holds half a password.
pub async fn mark_posted(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    sqlx::query!("DELETE FROM outbox.letter WHERE id = $1", id)
        .execute(&mut *tx.db)
        .await?;
    tx.audit("message", &id.to_string(), "post", json!({}))
        .await
}

/// Has the worker try at once. An SMS that was given up has lost its number, and stays as it is.
pub async fn retry(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    sqlx::query!(
        "UPDATE outbox.message SET next_try_at = $2, tries = 0 WHERE id = $1 AND sent_at IS NULL AND recipient <> ''",
        id,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit("message", &id.to_string(), "retry", json!({}))
        .await
}
