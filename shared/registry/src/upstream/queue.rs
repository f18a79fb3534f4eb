//! Hands the waiting intents to `eppbridge`, and records each try that has not ended one.

use std::time::Duration;

use matrika_store::{Database, DbResult, Transaction};
use matrika_value::Time;
use sqlx::types::Json;

use super::intent::{Intent, Stage};

const FIRST_RETRY_DELAY: Duration = Duration::from_millis(250);
const MAX_RETRY_DELAY: Duration = Duration::from_mins(5);

/// Returns the oldest intent that is due, and is the first of its handle. `busy_keys` are skipped.
///
/// Only the process that keeps the link calls this, so the row needs no lock.
pub async fn next(database: &Database, busy_keys: &[String]) -> DbResult<Option<Intent>> {
    let query = sqlx::query_file_scalar!("src/upstream/sql/next_intent.sql", busy_keys);
    let row = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(row.map(|Json(intent)| intent))
}

/// Records that a command is about to leave. Returns `false` if the intent has ended meanwhile, and
/// the command must not leave.
pub async fn mark_sent(database: &Database, id: i64) -> DbResult<bool> {
    let query = sqlx::query!(
        "UPDATE registry.upstream_intent SET stage = 'sent' WHERE id = $1 AND resolution IS NULL",
        id
    );
    let updated = database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(updated.rows_affected() == 1)
}

/// Why an intent goes on waiting.
pub enum Delay {
    /// The transfer is pending, and is next asked about after this time.
    Pending(Duration),
    /// The session has broken.
    NoAnswer(String),
    /// The upstream has answered with an error of its own.
    Failure(String),
}

pub async fn postpone(database: &Database, intent: &Intent, delay: &Delay) -> DbResult<()> {
    let (stage, wait, error) = match delay {
        Delay::Pending(wait) => (Some(Stage::Pending), *wait, None),
        Delay::NoAnswer(error) | Delay::Failure(error) => {
            (None, retry_delay(intent.tries), Some(error))
        }
    };
    let query = sqlx::query_file!(
        "src/upstream/sql/postpone_intent.sql",
        intent.id,
        stage.map(|stage| stage.to_string()),
        wait.as_secs_f64(),
        error,
        matches!(delay, Delay::Failure(_)),
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

fn retry_delay(earlier_tries: i32) -> Duration {
    let factor = 2_u32.saturating_pow(earlier_tries.unsigned_abs());
    FIRST_RETRY_DELAY
        .saturating_mul(factor)
        .min(MAX_RETRY_DELAY)
}

/// Makes a handle's waiting intents due at once.
pub async fn hasten(tx: &mut Transaction<'_>, key: &str) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.upstream_intent SET next_try_at = now()
         WHERE key = $1 AND resolution IS NULL",
        key
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// How many intents wait.
pub struct Backlog {
    /// The intents that wait for the link.
    pub waiting: i64,
    /// When the oldest of those was stored.
    pub oldest: Option<Time>,
    /// The transfers that wait for the losing registrar.
    pub pending: i64,
}

pub async fn backlog(database: &Database) -> DbResult<Backlog> {
    let query = sqlx::query_as!(
        Backlog,
        r#"SELECT count(*) FILTER (WHERE stage <> 'pending') AS "waiting!",
                  min(created_at) FILTER (WHERE stage <> 'pending') AS oldest,
                  count(*) FILTER (WHERE stage = 'pending') AS "pending!"
           FROM registry.upstream_intent WHERE next_try_at IS NOT NULL"#
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_delay_doubles_up_to_five_minutes() {
        let delays = [0, 1, 4, 11, 5000].map(|tries| retry_delay(tries).as_millis());
        assert_eq!(delays, [250, 500, 4000, 300_000, 300_000]);
    }
}
