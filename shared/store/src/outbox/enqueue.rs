//! Adds a message to the outbox, encrypted, in the transaction of the change that causes it.

use super::{Message, Recipient};
use crate::{DbResult, Transaction};

/// The purpose under which messages are encrypted. See [`Key::seal`](crate::secret::Key::seal).
pub const KEY_PURPOSE: &str = "outbox";

/// Queues a message for each recipient. This checks no blocks or quotas; for a message that a
/// stranger can cause, use [`send_unsolicited`](super::send_unsolicited).
pub async fn queue(
    tx: &mut Transaction<'_>,
    recipients: &[Recipient],
    message: &Message,
) -> DbResult<()> {
    if recipients.is_empty() {
        return Ok(());
    }

    let channels: Vec<String> = recipients.iter().map(|to| to.channel.to_string()).collect();
    let addresses: Vec<String> = recipients.iter().map(|to| to.address.clone()).collect();
    let kind: &str = message.into();
    let content = tx.key.seal(KEY_PURPOSE, &serde_json::to_vec(message)?);
    let language = tx.request.language.map(String::from);

    sqlx::query_file!(
        "src/outbox/sql/queue_message.sql",
        &channels,
        &addresses,
        kind,
        content,
        language,
        tx.now,
        message.attempt_id(),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
