//! Keeps the upstream's poll messages.
//!
//! A message changes no data by itself. It only has its contact read at once, so it does no harm if
//! it comes twice, late, or in a form that we do not know.

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, Time};

use super::{binding, queue};

#[derive(Clone, Debug, PartialEq)]
pub struct PollMessage {
    pub id: String,
    /// The name of the element that has the message's data, or `text` if there is none.
    pub kind: String,
    /// The contact that the message is about, if any.
    pub handle: Option<Handle>,
    /// The XML, less any authinfo.
    pub content: String,
}

/// Stores a message, unless it is a repeat. It may be acknowledged once this is committed.
pub async fn receive(tx: &mut Transaction<'_>, message: &PollMessage) -> DbResult<()> {
    if let Some(handle) = &message.handle {
        binding::make_due(tx, &handle.key()).await?;
        queue::hasten(tx, &handle.key()).await?;
    }
    sqlx::query!(
        "INSERT INTO registry.upstream_message VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
        message.id,
        tx.now,
        message.kind,
        message.handle.as_ref().map(Handle::as_str),
        message.content,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

#[derive(Debug)]
pub struct ReceivedMessage {
    pub received_at: Time,
    pub kind: String,
    pub handle: Option<String>,
    /// Only a message that is about no contact shows its content, since another has personal data.
    pub content: Option<String>,
}

/// Lists at most `limit` messages, the newest first.
pub async fn list(tx: &mut Transaction<'_>, limit: u32) -> DbResult<Vec<ReceivedMessage>> {
    let query = sqlx::query_as!(
        ReceivedMessage,
        "SELECT received_at, kind, handle, CASE WHEN handle IS NULL THEN content END AS content
         FROM registry.upstream_message ORDER BY received_at DESC LIMIT $1",
        i64::from(limit)
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
