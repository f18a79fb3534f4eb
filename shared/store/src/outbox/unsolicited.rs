//! Protects people from messages that they did not ask for: quotas, and a link that blocks more.

use std::time::Duration;

use matrika_value::{FieldErrors, Handle, Problem, Quota, network_of};

use super::recipient::{DIGEST_BYTES, token_of};
use super::{Message, Recipient, queue};
use crate::{DbResult, Outcome, Refusal, Transaction, secret};

/// Blocks the recipient whom a link was sent to, or lifts the block. `false` if the link is not ours.
pub async fn set_blocked(tx: &mut Transaction<'_>, token: &str, blocked: bool) -> DbResult<bool> {
    let token = token.trim().to_lowercase();
    let digest = token
        .get(..2 * DIGEST_BYTES)
        .and_then(|start| hex::decode(start).ok());
    let Some(digest) =
        digest.filter(|digest| secret::same(token_of(tx.key, digest).as_bytes(), token.as_bytes()))
    else {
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

async fn is_blocked(tx: &mut Transaction<'_>, digest: &[u8]) -> DbResult<bool> {
    let query = sqlx::query!(
        "SELECT 1 AS one FROM outbox.block WHERE digest = $1",
        digest
    );
    Ok(query.fetch_optional(&mut *tx.db).await?.is_some())
}

/// Counts one message against its source, any further quota and its recipient. Stops at the first that is used up,
/// and says how long to wait.
async fn charge(
    tx: &mut Transaction<'_>,
    kind: &str,
    further: Option<(String, Quota)>,
    digest: &[u8],
) -> DbResult<Result<(), Duration>> {
    let quotas = &tx.settings.identification;
    let source = tx.request.address.map(|address| {
        (
            format!("source {}", network_of(address)),
            quotas.messages_per_address,
        )
    });
    let recipient = (
        format!("recipient {}", hex::encode(digest)),
        quotas.messages_per_recipient,
    );
    for (name, quota) in source.into_iter().chain(further).chain([recipient]) {
        if let Some(counter) = tx.counter(&format!("{kind} {name}"), quota)
            && let Err(wait) = counter.charge(tx.db, tx.now).await?
        {
            return Ok(Err(wait));
        }
    }
    Ok(Ok(()))
}

/// Those who may get one more unasked notice. Notices are counted apart, so that they use up nobody's codes.
pub(super) async fn willing(
    tx: &mut Transaction<'_>,
    recipients: Vec<Recipient>,
) -> DbResult<Vec<Recipient>> {
    let mut willing = Vec::new();
    for to in recipients {
        let digest = to.digest(tx.key);
        if !is_blocked(tx, &digest).await? && charge(tx, "notices", None, &digest).await?.is_ok() {
            willing.push(to);
        }
    }
    Ok(willing)
}

/// Queues a message to someone who has not shown that they want it. A refusal is a fault of `field`.
pub async fn send_unsolicited<R: Refusal + From<FieldErrors>>(
    tx: &mut Transaction<'_>,
    field: &str,
    handle: &Handle,
    to: &Recipient,
    message: &Message,
) -> Outcome<(), R> {
    let (digest, quotas) = (to.digest(tx.key), &tx.settings.identification);
    if is_blocked(tx, &digest).await? {
        return Err(FieldErrors::one(field, "", Problem::Blocked).into());
    }
    // Strangers can ask for passwords, and must not use up the owner's codes.
    let contact = (
        format!("contact {} {}", handle.key(), <&str>::from(message)),
        quotas.messages_per_contact,
    );
    charge(tx, "messages", Some(contact), &digest)
        .await?
        .map_err(|wait| FieldErrors::one(field, "", Problem::too_often(wait)))?;
    Ok(queue(tx, std::slice::from_ref(to), message).await?)
}
