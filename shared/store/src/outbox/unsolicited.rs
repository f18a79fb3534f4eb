//! Protects people from messages that they did not ask for: quotas, and a link that blocks more.

use std::time::Duration;

use matrika_value::{Faults, Handle, Problem, Quota, network_of};

use super::recipient::{DIGEST_BYTES, token_of};
use super::{Message, Recipient, queue};
use crate::{DbResult, Outcome, Refusal, Work, secret};

/// Blocks the recipient whom a link was sent to, or lifts the block. `false` if the link is not ours.
pub async fn set_blocked(work: &mut Work<'_>, token: &str, blocked: bool) -> DbResult<bool> {
    let token = token.trim().to_lowercase();
    let digest = token.get(..2 * DIGEST_BYTES).and_then(|start| hex::decode(start).ok());
    let Some(digest) = digest.filter(|digest| secret::same(token_of(work.key, digest).as_bytes(), token.as_bytes()))
    else {
        return Ok(false);
    };
    sqlx::query!(
        "WITH lifted AS (DELETE FROM outbox.block WHERE digest = $1 AND NOT $2)
         INSERT INTO outbox.block SELECT $1 WHERE $2 ON CONFLICT DO NOTHING",
        digest,
        blocked,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(true)
}

async fn is_blocked(work: &mut Work<'_>, digest: &[u8]) -> DbResult<bool> {
    let query = sqlx::query!("SELECT 1 AS one FROM outbox.block WHERE digest = $1", digest);
    Ok(query.fetch_optional(&mut *work.db).await?.is_some())
}

/// Counts one message against its source, any further quota and its recipient. Stops at the first that is used up,
/// and says how long to wait.
async fn charge(
    work: &mut Work<'_>,
    kind: &str,
    further: Option<(String, Quota)>,
    digest: &[u8],
) -> DbResult<Result<(), Duration>> {
    let quotas = &work.settings.identification;
    let source =
        work.request.address.map(|address| (format!("source {}", network_of(address)), quotas.messages_per_address));
    let recipient = (format!("recipient {}", hex::encode(digest)), quotas.messages_per_recipient);
    for (name, quota) in source.into_iter().chain(further).chain([recipient]) {
        if let Some(counter) = work.counter(&format!("{kind} {name}"), quota)
            && let Err(wait) = counter.charge(work.db, work.now).await?
        {
            return Ok(Err(wait));
        }
    }
    Ok(Ok(()))
}

/// Those who may get one more unasked notice. Notices are counted apart, so that they use up nobody's codes.
pub(super) async fn willing(work: &mut Work<'_>, recipients: Vec<Recipient>) -> DbResult<Vec<Recipient>> {
    let mut willing = Vec::new();
    for to in recipients {
        let digest = to.digest(work.key);
        if !is_blocked(work, &digest).await? && charge(work, "notices", None, &digest).await?.is_ok() {
            willing.push(to);
        }
    }
    Ok(willing)
}

/// Queues a message to someone who has not shown that they want it. A refusal is a fault of `field`.
pub async fn send_unasked<R: Refusal + From<Faults>>(
    work: &mut Work<'_>,
    field: &str,
    handle: &Handle,
    to: &Recipient,
    message: &Message,
) -> Outcome<(), R> {
    let (digest, quotas) = (to.digest(work.key), &work.settings.identification);
    if is_blocked(work, &digest).await? {
        return Err(Faults::one(field, "", Problem::Blocked).into());
    }
    // Strangers can ask for passwords, and must not use up the owner's codes.
    let contact = (format!("contact {} {}", handle.key(), <&str>::from(message)), quotas.messages_per_contact);
    charge(work, "messages", Some(contact), &digest)
        .await?
        .map_err(|wait| Faults::one(field, "", Problem::too_often(wait)))?;
    Ok(queue(work, std::slice::from_ref(to), message).await?)
}
