//! Queues mail to the addresses that a contact lists.

use super::{Message, Recipient, queue, unsolicited};
use crate::{DbResult, Transaction};

/// Queues one mail for each address in these comma-separated lists. An unasked one is dropped where it is blocked or past a quota.
pub async fn mail(tx: &mut Transaction<'_>, lists: &[String], message: &Message) -> DbResult<()> {
    let mut recipients: Vec<Recipient> = lists
        .iter()
        .flat_map(|list| list.split(','))
        .map(Recipient::mail)
        .collect();
    recipients.sort_by_key(|recipient| recipient.address.to_lowercase());
    recipients.dedup_by_key(|recipient| recipient.address.to_lowercase());
    if message.is_unsolicited() {
        recipients = unsolicited::willing(tx, recipients).await?;
    }
    queue(tx, &recipients, message).await
}

/// Queues a mail to an identity's owner. Of the addresses in the contact's list, only the main one is known to be theirs.
pub async fn mail_owner(tx: &mut Transaction<'_>, list: &str, message: &Message) -> DbResult<()> {
    queue(
        tx,
        &[Recipient::mail(matrika_value::field::main_email(list))],
        message,
    )
    .await
}
