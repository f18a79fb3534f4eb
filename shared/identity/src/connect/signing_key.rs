//! The keys that sign ID tokens. A new one is published a day before it signs, and an old one for a week after.

use std::time::Duration;

use matrika_store::{DbError, DbResult, Store, Transaction};
use matrika_value::Time;
use serde_json::json;

use super::client::Algorithm;

const PURPOSE: &str = "signing key";
const PUBLISHED_AHEAD: Duration = Duration::from_hours(24);
const PUBLISHED_AFTER: Duration = Duration::from_hours(7 * 24);

pub struct Stored {
    pub generation: i32,
    /// PKCS #8.
    pub private: Vec<u8>,
    pub signs_from: Time,
    pub renew_at: Time,
}

/// From the oldest.
pub async fn published(store: &Store, algorithm: Algorithm, now: Time) -> DbResult<Vec<Stored>> {
    let query = sqlx::query_as!(
        Stored,
        "SELECT generation, private, signs_from, renew_at FROM identity.signing_key
         WHERE algorithm = $1 AND generation >= coalesce((SELECT max(generation) FROM identity.signing_key WHERE algorithm = $1 AND signs_from < $2), 0)
         ORDER BY generation",
        algorithm.to_string(),
        now - PUBLISHED_AFTER,
    );
    let open = |stored: Stored| {
        Some(Stored {
            private: store.key.open(PURPOSE, &stored.private)?,
            ..stored
        })
    };
    let keys: Option<_> = store
        .database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?
        .into_iter()
        .map(open)
        .collect();
    keys.ok_or_else(|| {
        DbError::Other("a signing key was encrypted with another keys.registry".into())
    })
}

/// Adds the key that follows the published ones, unless another instance has, and deletes those before them.
pub async fn add(
    store: &Store,
    algorithm: Algorithm,
    published: &[Stored],
    private: &[u8],
    now: Time,
    lifetime: Duration,
) -> DbResult<()> {
    let query =
        sqlx::query!(
        "WITH gone AS (DELETE FROM identity.signing_key WHERE algorithm = $1 AND generation < $6)
         INSERT INTO identity.signing_key VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
        algorithm.to_string(),
        published.last().map_or(0, |last| last.generation + 1),
        store.key.seal(PURPOSE, private),
        if published.is_empty() { now } else { now + PUBLISHED_AHEAD },
        now + lifetime.max(PUBLISHED_AHEAD),
        published.first().map(|first| first.generation),
    );
    store
        .database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}

/// Has `opd` make new keys. `at_once` withdraws the old ones, as after a leak.
pub async fn rotate(tx: &mut Transaction<'_>, at_once: bool) -> DbResult<()> {
    sqlx::query!("WITH gone AS (DELETE FROM identity.signing_key WHERE $1) UPDATE identity.signing_key SET renew_at = $2 WHERE NOT $1", at_once, tx.now)
        .execute(&mut *tx.db)
        .await?;
    tx.audit(
        "registry",
        "signing-keys",
        "rotate",
        json!({ "at_once": at_once }),
    )
    .await
}
