//! Quotas that hold across instances, for guesses and other acts that must stay rare.
//!
//! A counter is one instant: when all the acts counted so far will have been forgiven. Each act moves
//! it on by the quota's interval, and is refused if that would put it more than one period ahead.

use std::time::Duration;

use matrika_value::{Quota, Time};
use sqlx::{Connection, PgConnection};

use crate::secret::sha256;
use crate::{Database, DbResult};

#[derive(Clone, Debug)]
pub struct Counter {
    key: [u8; 32],
    quota: Quota,
}

/// Charges all the counters, or none and says how long to wait.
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

pub async fn refund_all(database: &Database, counters: &[Counter]) -> DbResult<()> {
    for counter in counters {
        database.run(async |db| counter.refund(db).await).await?;
    }
    Ok(())
}

impl Counter {
    /// The name is stored hashed: it may be anything that someone typed.
    pub fn new(name: &str, quota: Quota) -> Self {
        Self {
            key: sha256(name.as_bytes()),
            quota,
        }
    }

    /// Counts one act, or says how long to wait and counts nothing.
    pub async fn charge(&self, db: &mut PgConnection, now: Time) -> DbResult<Result<(), Duration>> {
        let charged = sqlx::query!(
            "INSERT INTO registry.throttle AS t VALUES ($1, $2::timestamptz + make_interval(secs => $3))
             ON CONFLICT (key) DO UPDATE SET clear_at = greatest(t.clear_at, $2) + make_interval(secs => $3)
             WHERE t.clear_at <= $4",
            &self.key[..],
            now,
            self.quota.interval().as_secs_f64(),
            self.latest_allowed(now),
        )
        .execute(&mut *db)
        .await?;
        if charged.rows_affected() == 1 {
            return Ok(Ok(()));
        }
        Ok(Err(self.wait(db, now).await?.unwrap_or_default()))
    }

    /// How long until one more act is allowed, if it is not allowed now.
    pub async fn wait(&self, db: &mut PgConnection, now: Time) -> DbResult<Option<Duration>> {
        let clear_at = sqlx::query_scalar!(
            "SELECT clear_at FROM registry.throttle WHERE key = $1",
            &self.key[..]
        )
        .fetch_optional(db)
        .await?;
        Ok(clear_at
            .and_then(|at| (at - self.latest_allowed(now)).to_std().ok())
            .filter(|wait| !wait.is_zero()))
    }

    /// Takes back a charge. Guesses are charged before they are checked, so that many at once cannot
    /// slip through; a right one is then refunded.
    pub async fn refund(&self, db: &mut PgConnection) -> DbResult<()> {
        sqlx::query!(
            "UPDATE registry.throttle SET clear_at = clear_at - make_interval(secs => $2) WHERE key = $1",
            &self.key[..],
            self.quota.interval().as_secs_f64(),
        )
        .execute(db)
        .await?;
        Ok(())
    }

    /// The millisecond absorbs PostgreSQL's rounding.
    fn latest_allowed(&self, now: Time) -> Time {
        now + (self.quota.period - self.quota.interval()) + Duration::from_millis(1)
    }
}
