//! The worker's side of the outbox. A message is sent at least once: if a worker dies between sending
//! and saying so, another sends it again when the claim runs out.

use std::time::Duration;

use super::{Message, PURPOSE};
use crate::Time;
use crate::store::{DbResult, Registry};

/// Longer than any one attempt can take.
pub const CLAIM: Duration = Duration::from_mins(5);
const FIRST_RETRY: Duration = Duration::from_secs(10);
const LONGEST_RETRY: Duration = Duration::from_hours(1);

pub struct Claimed {
    pub id: i64,
    pub recipient: String,
    pub queued_at: Time,
    /// `None` if it was encrypted with another key.
    pub message: Option<Message>,
    tries: i32,
}

#[derive(Debug, thiserror::Error)]
pub enum Undelivered {
    #[error("{0}")]
    ForNow(String),
    #[error("{0}")]
    ForGood(String),
}

/// Takes the message that has been due longest, and hides it from other workers.
pub async fn claim(registry: &Registry, now: Time) -> DbResult<Option<Claimed>> {
    let query = sqlx::query!(
        r#"UPDATE outbox.message SET next_try_at = $2, tries = tries + 1
           WHERE id = (SELECT id FROM outbox.message WHERE next_try_at <= $1 ORDER BY next_try_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           RETURNING id, recipient, queued_at, tries, content AS "content!""#,
        now,
        now + CLAIM,
    );
    Ok(registry.database.run(async |db| Ok(query.fetch_optional(db).await?)).await?.map(|row| Claimed {
        id: row.id,
        recipient: row.recipient,
        queued_at: row.queued_at,
        message: registry.key.open(PURPOSE, &row.content).and_then(|plain| serde_json::from_slice(&plain).ok()),
        tries: row.tries,
    }))
}

impl Claimed {
    pub async fn settle(
        &self,
        registry: &Registry,
        result: &Result<(), Undelivered>,
        now: Time,
        patience: Duration,
    ) -> DbResult<()> {
        let next_try_at = matches!(result, Err(Undelivered::ForNow(_))).then(|| self.next_try(now, patience)).flatten();
        let query = sqlx::query!(
            "UPDATE outbox.message
             SET sent_at = $2, content = CASE WHEN $2::timestamptz IS NULL THEN content END, next_try_at = $3, last_error = $4
             WHERE id = $1 AND sent_at IS NULL",
            self.id,
            result.is_ok().then_some(now),
            next_try_at,
            result.as_ref().err().map(|error| error.to_string().replace('\0', "")),
        );
        registry.database.run(async |db| Ok(query.execute(db).await.map(drop)?)).await
    }

    /// The wait doubles with each failure.
    fn next_try(&self, now: Time, patience: Duration) -> Option<Time> {
        let wait = FIRST_RETRY.saturating_mul(1 << (self.tries - 1).clamp(0, 20)).min(LONGEST_RETRY);
        ((now - self.queued_at).to_std().unwrap_or_default() < patience).then(|| now + wait)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retries_slow_down_to_one_an_hour_and_then_stop() {
        let (queued_at, day) = (Time::UNIX_EPOCH, Duration::from_hours(24));
        let claimed = |tries| Claimed { id: 1, recipient: String::new(), queued_at, message: None, tries };
        let waits = [1, 2, 3, 9, 10, 500].map(|tries| claimed(tries).next_try(queued_at, day).unwrap().timestamp());
        assert_eq!(waits, [10, 20, 40, 2560, 3600, 3600]);
        assert_eq!(claimed(1).next_try(queued_at + day, day), None);
    }
}
