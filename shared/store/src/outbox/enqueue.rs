//! Adds a message to the outbox, encrypted, in the transaction of the change that causes it.

use super::{Message, Recipient};
use crate::{DbResult, Transaction};

pub(super) const PURPOSE: &str = "outbox";

pub async fn queue(
    tx: &mut Transaction<'_>,
    recipients: &[Recipient],
    message: &Message,
) -> DbResult<()> {
    if recipients.is_empty() {
        return Ok(());
    }
    let (channels, addresses): (Vec<_>, Vec<_>) = recipients
        .iter()
        .map(|to| (to.channel.to_string(), to.address.clone()))
        .unzip();
    sqlx::query!(
        "INSERT INTO outbox.message (channel, recipient, kind, content, language, queued_at, next_try_at)
         SELECT channel, recipient, $3, $4, $5, $6, least($6, now()) FROM unnest($1::text[], $2::text[]) AS given (channel, recipient)",
        &channels,
        &addresses,
        <&str>::from(message),
        tx.key.seal(PURPOSE, &serde_json::to_vec(message)?),
        tx.request.language.map(<&str>::from),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
