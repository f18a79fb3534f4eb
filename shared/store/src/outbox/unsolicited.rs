//! Protects people from messages that they did not ask for, with quotas and a block list.

use std::time::Duration;

use matrika_value::{FieldErrors, Handle, Problem, Quota, network_of};

use super::recipient::{DIGEST_BYTES, block_token_of};
use super::{Channel, Message, Recipient, queue, sms_cap};
use crate::secret::{self, Key};
use crate::{DbResult, Outcome, Refusal, Transaction};

/// A quota with the name of the counter that it applies to.
struct NamedQuota {
    name: String,
    quota: Quota,
}

/// Queues a message to someone who has not shown that they want it. If the recipient has blocked
/// such messages or a quota is exhausted, refuses with an error on the form field `field`.
pub async fn send_unsolicited<R: Refusal + From<FieldErrors>>(
    tx: &mut Transaction<'_>,
    field: &str,
    handle: &Handle,
    to: &Recipient,
    message: &Message,
) -> Outcome<(), R> {
    let digest = to.digest(tx.key);
    if message.is_unsolicited() && is_blocked(tx, to).await? {
        return Err(FieldErrors::one(field, "", Problem::Blocked).into());
    }

    // A contact has a quota for each kind of message, so that strangers who ask for passwords
    // cannot use up the owner's confirmation codes.
    let kind: &str = message.into();
    let contact_quota = NamedQuota {
        name: format!("contact {} {kind}", handle.key()),
        quota: tx.settings.identification.messages_per_contact,
    };
    if let Err(wait) = charge(tx, "messages", Some(contact_quota), &digest).await? {
        return Err(FieldErrors::one(field, "", Problem::too_often(wait)).into());
    }

    if to.channel == Channel::Sms && !sms_cap::admit(tx).await? {
        return Err(FieldErrors::one(field, "", Problem::NoSmsLeft).into());
    }
    queue(tx, std::slice::from_ref(to), message).await?;
    Ok(())
}

/// Charges an unsolicited notice to each recipient, and returns those who are neither blocked nor
/// over a quota. Notices have their own counters, so that they use up nobody's quota of codes.
pub(super) async fn admit_notice_recipients(
    tx: &mut Transaction<'_>,
    recipients: Vec<Recipient>,
) -> DbResult<Vec<Recipient>> {
    let mut admitted = Vec::new();
    for recipient in recipients {
        let digest = recipient.digest(tx.key);
        if is_blocked(tx, &recipient).await? {
            continue;
        }
        if charge(tx, "notices", None, &digest).await?.is_ok() {
            admitted.push(recipient);
        }
    }
    Ok(admitted)
}

/// Blocks or unblocks the recipient whom a block link was sent to. Returns `false` if the link's
/// token is not valid.
pub async fn set_blocked(tx: &mut Transaction<'_>, token: &str, blocked: bool) -> DbResult<bool> {
    let Some(digest) = verify_block_token(tx.key, token) else {
        return Ok(false);
    };
    sqlx::query!(
        "WITH lifted AS (DELETE FROM outbox.block WHERE digest = $1 AND NOT $2)
         INSERT INTO outbox.block SELECT $1 WHERE $2 ON CONFLICT DO NOTHING",
        digest,
        blocked,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(true)
}

/// Returns the recipient's digest from a block token, if the token is authentic.
fn verify_block_token(key: &Key, token: &str) -> Option<Vec<u8>> {
    let token = token.trim().to_lowercase();
    let digest_hex = token.get(..2 * DIGEST_BYTES)?;
    let digest = hex::decode(digest_hex).ok()?;

    let expected = block_token_of(key, &digest);
    secret::constant_time_eq(expected.as_bytes(), token.as_bytes()).then_some(digest)
}

/// A letter of an earlier release had a link that blocked its whole address, and such a block stays.
async fn is_blocked(tx: &mut Transaction<'_>, recipient: &Recipient) -> DbResult<bool> {
    let digests = [recipient.block_digest(tx.key), recipient.digest(tx.key)];
    let query = sqlx::query!(
        "SELECT 1 AS one FROM outbox.block WHERE digest = ANY ($1) LIMIT 1",
        &digests[..]
    );
    Ok(query.fetch_optional(&mut *tx.db).await?.is_some())
}

/// Charges one message to the quotas of the client's network, the contact and the recipient, in
/// that order. Stops at the first that is exhausted, and returns how long to wait. Each `category`
/// has its own set of counters.
async fn charge(
    tx: &mut Transaction<'_>,
    category: &str,
    contact_quota: Option<NamedQuota>,
    digest: &[u8],
) -> DbResult<Result<(), Duration>> {
    let settings = &tx.settings.identification;
    let source_quota = tx.request.address.map(|address| NamedQuota {
        name: format!("source {}", network_of(address)),
        quota: settings.messages_per_address,
    });
    let recipient_quota = NamedQuota {
        name: format!("recipient {}", hex::encode(digest)),
        quota: settings.messages_per_recipient,
    };

    let quotas = [source_quota, contact_quota, Some(recipient_quota)];
    for NamedQuota { name, quota } in quotas.into_iter().flatten() {
        if let Some(counter) = tx.counter(&format!("{category} {name}"), quota)
            && let Err(wait) = counter.charge(tx.db, tx.now).await?
        {
            return Ok(Err(wait));
        }
    }
    Ok(Ok(()))
}
