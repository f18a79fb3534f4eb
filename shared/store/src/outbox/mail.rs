//! Queues mail to the addresses that a contact lists.

use matrika_value::field::main_email;

use super::{Message, Recipient, queue, unsolicited};
use crate::{DbResult, Transaction};

/// Queues one mail for each distinct address in these comma-separated lists. An unsolicited message
/// silently skips the recipients who have blocked such messages or are over a quota.
pub async fn mail(tx: &mut Transaction<'_>, lists: &[String], message: &Message) -> DbResult<()> {
    let mut recipients: Vec<Recipient> = lists
        .iter()
        .flat_map(|list| list.split(','))
        .map(Recipient::mail)
        .collect();
    recipients.sort_by_key(|recipient| recipient.address.to_lowercase());
    recipients.dedup_by_key(|recipient| recipient.address.to_lowercase());
    if message.is_unsolicited() {
        recipients = unsolicited::admit_notice_recipients(tx, recipients).await?;
    }
    queue(tx, &recipients, message).await
}

/// Queues a mail to an identity's owner. It goes only to the first address in the contact's list,
/// because only that address is verified as theirs.
pub async fn mail_owner(tx: &mut Transaction<'_>, list: &str, message: &Message) -> DbResult<()> {
    let owner = Recipient::mail(main_email(list));
    queue(tx, &[owner], message).await
}
