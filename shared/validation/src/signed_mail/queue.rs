//! Messages that wait to be examined.

use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::Time;

use crate::Verdict;

/// After this, a message whose examiner has gone silent is taken by another. Judging it twice does no harm.
const CLAIM: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    pub address: IpAddr,
    /// Empty for a bounce.
    pub sender: String,
    /// Otherwise it is for the postmaster alone.
    pub is_request: bool,
}

pub struct Claimed {
    pub id: i64,
    pub sender: String,
    pub raw: Vec<u8>,
    /// How often it has been claimed with no verdict following, this time included.
    pub claims: i32,
}

pub async fn receive(tx: &mut Transaction<'_>, envelope: &Envelope, raw: &[u8]) -> DbResult<i64> {
    let outcome = if envelope.is_request {
        Verdict::Queued
    } else {
        Verdict::Postmaster
    };
    let query = sqlx::query_scalar!(
        "INSERT INTO intake.message (received_at, address, sender, raw, outcome, next_try_at, decided_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING id",
        tx.now,
        IpNet::from(envelope.address),
        envelope.sender,
        raw,
        outcome.to_string(),
        envelope.is_request.then_some(tx.now),
        (!envelope.is_request).then_some(tx.now),
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

pub async fn claim(database: &Database, now: Time) -> DbResult<Option<Claimed>> {
    let query = sqlx::query_as!(
        Claimed,
        "UPDATE intake.message SET next_try_at = $2, claims = claims + 1
         WHERE id = (SELECT id FROM intake.message WHERE next_try_at <= $1 ORDER BY next_try_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING id, sender, raw, claims",
        now,
        now + CLAIM,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}
