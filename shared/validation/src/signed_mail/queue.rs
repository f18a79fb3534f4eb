//! Stores incoming messages, hands them out for examination, and locks them for a decision.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, Time};
use sqlx::types::Json;

use super::finding::Finding;
use crate::Verdict;

/// How long an examiner has for a message before another may claim it. Judging a message twice
/// does no harm.
const CLAIM_LEASE: Duration = Duration::from_secs(10);

/// The kind of mailbox that a message is addressed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mailbox {
    /// One of the configured mailboxes for signed requests.
    Requests,
    /// `postmaster` or `abuse`, which staff read.
    Postmaster,
}

/// What the SMTP session knows about a message.
#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    /// The address of the SMTP client.
    pub address: IpAddr,
    /// The address in MAIL FROM, which is empty for a bounce.
    pub sender: String,
    pub mailbox: Mailbox,
}

/// A message that an examiner has taken from the queue.
pub struct Claimed {
    pub id: i64,
    pub sender: String,
    pub raw: Vec<u8>,
    /// How often the message has been claimed with no verdict following, this time included.
    pub claims: i32,
}

/// A message whose row this transaction has locked.
pub(super) struct LockedMessage {
    pub id: i64,
    pub verdict: Verdict,
    /// The finding of the latest examination, if there has been one.
    pub finding: Option<Finding>,
    pub received_at: Time,
    /// The code of the last result that was due to be mailed to the contact.
    pub last_notice: Option<String>,
}

/// Stores a message, and returns its id. A request is due for examination at once. Mail for the
/// postmaster is never examined, so it counts as decided.
pub async fn receive(tx: &mut Transaction<'_>, envelope: &Envelope, raw: &[u8]) -> DbResult<i64> {
    let is_request = envelope.mailbox == Mailbox::Requests;
    let verdict = if is_request {
        Verdict::Queued
    } else {
        Verdict::Postmaster
    };
    let next_try_at = is_request.then_some(tx.now);
    let decided_at = (!is_request).then_some(tx.now);

    let query = sqlx::query_scalar!(
        "INSERT INTO intake.message
             (received_at, address, sender, raw, outcome, next_try_at, decided_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7)
         RETURNING id",
        tx.now,
        IpNet::from(envelope.address),
        envelope.sender,
        raw,
        verdict.to_string(),
        next_try_at,
        decided_at,
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

/// Stores a message that an identity's owner has uploaded, unless they have uploaded too many.
/// Returns how long they must wait in that case.
pub async fn receive_upload(
    tx: &mut Transaction<'_>,
    owner: &Handle,
    envelope: &Envelope,
    raw: &[u8],
) -> DbResult<Result<(), Duration>> {
    let quota = tx.settings.validation.result_mails;
    if let Some(counter) = tx.counter(&format!("upload {}", owner.key()), quota)
        && let Err(wait) = counter.charge(tx.db, tx.now).await?
    {
        return Ok(Err(wait));
    }
    let query = sqlx::query!(
        "INSERT INTO intake.message (received_at, address, sender, raw, outcome, next_try_at, handle)
         VALUES ($1, $2, $3, $4, 'queued', $1, $5)",
        tx.now,
        IpNet::from(envelope.address),
        envelope.sender,
        raw,
        owner.as_str(),
    );
    query.execute(&mut *tx.db).await?;
    Ok(Ok(()))
}

/// Claims the message that has been due for examination longest, if any is due.
pub async fn claim(database: &Database, now: Time) -> DbResult<Option<Claimed>> {
    let query = sqlx::query_as!(
        Claimed,
        "UPDATE intake.message SET next_try_at = $2, claims = claims + 1
         WHERE id = (SELECT id FROM intake.message WHERE next_try_at <= $1
                     ORDER BY next_try_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING id, sender, raw, claims",
        now,
        now + CLAIM_LEASE,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

pub(super) async fn lock(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<LockedMessage>> {
    let query = sqlx::query!(
        r#"SELECT outcome, finding AS "finding: Json<Finding>", received_at, told
           FROM intake.message WHERE id = $1
           FOR UPDATE"#,
        id
    );
    let Some(row) = query.fetch_optional(&mut *tx.db).await? else {
        return Ok(None);
    };
    let Ok(verdict) = row.outcome.parse() else {
        return Ok(None);
    };

    Ok(Some(LockedMessage {
        id,
        verdict,
        finding: row.finding.map(|Json(finding)| finding),
        received_at: row.received_at,
        last_notice: row.told,
    }))
}
