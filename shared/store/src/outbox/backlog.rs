//! The part of the outbox that staff handle: letters to print, and messages that failed to send.

use matrika_value::Time;
use serde_json::json;

use crate::{DbResult, Store, Transaction};

/// The purpose under which letters are encrypted. See [`Key::seal`](crate::secret::Key::seal).
pub const KEY_PURPOSE: &str = "letter";

/// A message in the backlog, without its content.
#[derive(Debug)]
pub struct BacklogEntry {
    pub id: i64,
    pub channel: String,
    /// The recipient's address. It is empty for an SMS, whose number may be a credential.
    pub recipient: String,
    pub kind: String,
    pub queued_at: Time,
    /// When the worker will try again, or `None` if it has sent the message or given up.
    pub next_try_at: Option<Time>,
    pub last_error: Option<String>,
}

/// Stores the PDF of a letter, encrypted, until staff print it. `id` is the message's id.
pub async fn add_letter(store: &Store, id: i64, pdf: &[u8]) -> DbResult<()> {
    let query = sqlx::query!(
        "INSERT INTO outbox.letter VALUES ($1, $2) ON CONFLICT DO NOTHING",
        id,
        store.key.seal(KEY_PURPOSE, pdf)
    );
    store
        .database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Which messages need a member of staff.
#[derive(Clone, Copy, PartialEq)]
pub enum Backlog {
    /// Letters that are not yet posted.
    Letters,
    /// Unsent messages whose last try failed.
    Failed,
}

/// Lists up to `limit` messages, oldest first.
pub async fn list(
    tx: &mut Transaction<'_>,
    backlog: Backlog,
    limit: u32,
) -> DbResult<Vec<BacklogEntry>> {
    let query = sqlx::query_file_as!(
        BacklogEntry,
        "src/outbox/sql/list_backlog.sql",
        backlog == Backlog::Letters,
        i64::from(limit)
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Returns a letter's PDF, or `None` if the letter is gone or cannot be decrypted.
pub async fn letter(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<Vec<u8>>> {
    let sealed = sqlx::query_scalar!("SELECT content FROM outbox.letter WHERE id = $1", id)
        .fetch_optional(&mut *tx.db)
        .await?;
    Ok(sealed.and_then(|sealed| tx.key.open(KEY_PURPOSE, &sealed)))
}

/// Records that a letter was posted, and erases its PDF, which holds half of a password.
pub async fn mark_posted(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    sqlx::query!("DELETE FROM outbox.letter WHERE id = $1", id)
        .execute(&mut *tx.db)
        .await?;
    tx.audit("message", &id.to_string(), "post", json!({}))
        .await
}

/// Makes an unsent message due at once. An SMS that was given up is left alone, because its number
/// has been erased.
pub async fn retry(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    sqlx::query!(
        "UPDATE outbox.message
         SET next_try_at = $2, tries = 0
         WHERE id = $1 AND sent_at IS NULL AND recipient <> ''",
        id,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit("message", &id.to_string(), "retry", json!({}))
        .await
}
