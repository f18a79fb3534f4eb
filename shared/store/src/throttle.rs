//! Rate limits that are kept in the database, and so hold across all instances. They guard password
//! guesses and other events that must stay rare.
//!
//! This is the generic cell rate algorithm (GCRA). A counter stores one instant, `clear_at`, at
//! which its whole quota will be available again. Each event moves that instant forward by the
//! quota's interval, and is refused if that would put it more than one period in the future.

use std::time::Duration;

use matrika_value::{Quota, Time};
use sqlx::{Connection, PgConnection};

use crate::secret::sha256;
use crate::{Database, DbResult};

/// One named rate limit, such as the failed sign-ins of one account. Its state is a row of
/// `registry.throttle`.
#[derive(Clone, Debug)]
pub struct Counter {
    key: [u8; 32],
    quota: Quota,
}

/// Charges one event to all the counters, in a transaction of its own, and returns `None`. If any
/// counter is exhausted, charges none and returns how long to wait.
pub async fn charge_all(
    database: &Database,
    counters: &[Counter],
    now: Time,
) -> DbResult<Option<Duration>> {
    if counters.is_empty() {
        return Ok(None);
    }
    let charge = async |db: &mut PgConnection| {
        let mut transaction = db.begin().await?;
        for counter in counters {
            if let Err(wait) = counter.charge(&mut transaction, now).await? {
                transaction.rollback().await?;
                return Ok(Some(wait));
            }
        }
        transaction.commit().await?;
        Ok(None)
    };
    database.run(charge).await
}

/// Takes back one charge from each counter. See [`Counter::refund`].
pub async fn refund_all(database: &Database, counters: &[Counter]) -> DbResult<()> {
    for counter in counters {
        database.run(async |db| counter.refund(db).await).await?;
    }
    Ok(())
}

impl Counter {
    /// Creates a handle to the named counter. The name is stored hashed, because it may contain
    /// anything that someone typed.
    pub fn new(name: &str, quota: Quota) -> Self {
        Self {
            key: sha256(name.as_bytes()),
            quota,
        }
    }

    /// Charges one event. If the quota is exhausted, charges nothing and returns how long to wait
    /// as the inner error.
    pub async fn charge(&self, db: &mut PgConnection, now: Time) -> DbResult<Result<(), Duration>> {
        let charged = sqlx::query_file!(
            "src/sql/charge_counter.sql",
            &self.key[..],
            now,
            self.quota.interval().as_secs_f64(),
            self.max_clear_at(now),
        )
        .execute(&mut *db)
        .await?;
        if charged.rows_affected() == 1 {
            return Ok(Ok(()));
        }

        let wait = self.wait(db, now).await?;
        Ok(Err(wait.unwrap_or_default()))
    }

    /// Returns how long until the next event is allowed, or `None` if it is allowed now. Charges
    /// nothing.
    pub async fn wait(&self, db: &mut PgConnection, now: Time) -> DbResult<Option<Duration>> {
        let clear_at = sqlx::query_scalar!(
            "SELECT clear_at FROM registry.throttle WHERE key = $1",
            &self.key[..]
        )
        .fetch_optional(db)
        .await?;
        let Some(clear_at) = clear_at else {
            return Ok(None);
        };

        // The conversion fails for a negative wait.
        match (clear_at - self.max_clear_at(now)).to_std() {
            Ok(wait) if !wait.is_zero() => Ok(Some(wait)),
            _ => Ok(None),
        }
    }

    /// Takes back one charge. A guess is charged before it is checked, so that many concurrent
    /// guesses cannot slip past the limit, and is refunded if it was right.
    pub async fn refund(&self, db: &mut PgConnection) -> DbResult<()> {
        sqlx::query!(
            "UPDATE registry.throttle
             SET clear_at = clear_at - make_interval(secs => $2)
             WHERE key = $1",
            &self.key[..],
            self.quota.interval().as_secs_f64(),
        )
        .execute(db)
        .await?;
        Ok(())
    }

    /// Returns the latest `clear_at` that still leaves room for one event now. The extra
    /// millisecond absorbs PostgreSQL's rounding.
    fn max_clear_at(&self, now: Time) -> Time {
        now + (self.quota.period - self.quota.interval()) + Duration::from_millis(1)
    }
}
