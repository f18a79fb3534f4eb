//! Stores the keys that sign ID tokens. A new key is published a day before it starts to sign, and
//! an old one stays published for a week after it stops.

use std::time::Duration;

use matrika_store::{DbError, DbResult, Store, Transaction};
use matrika_value::Time;
use serde_json::json;

use super::metadata::Algorithm;

/// The purpose under which the keys are encrypted.
pub const PURPOSE: &str = "signing key";
const PUBLISHED_AHEAD: Duration = Duration::from_hours(24);
const PUBLISHED_AFTER: Duration = Duration::from_hours(7 * 24);

/// A signing key and its schedule.
pub struct StoredKey {
    /// The key's number among those of its algorithm, from 0.
    pub generation: i32,
    /// The private key, in PKCS #8.
    pub private: Vec<u8>,
    pub signs_from: Time,
    /// When the key that follows this one is to be made.
    pub renew_at: Time,
}

/// Loads and decrypts the keys of an algorithm that are published now, oldest first.
pub async fn published(store: &Store, algorithm: Algorithm, now: Time) -> DbResult<Vec<StoredKey>> {
    let query = sqlx::query_file_as!(
        StoredKey,
        "src/connect/sql/published_keys.sql",
        algorithm.to_string(),
        now - PUBLISHED_AFTER,
    );
    let mut keys = store
        .database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?;

    for key in &mut keys {
        let Some(private) = store.key.open(PURPOSE, &key.private) else {
            let message = "a signing key was encrypted with another keys.registry";
            return Err(DbError::Other(message.into()));
        };
        key.private = private;
    }
    Ok(keys)
}

/// Adds the key that follows the published ones, unless another instance already has. Keys older
/// than the published ones are deleted.
pub async fn add(
    store: &Store,
    algorithm: Algorithm,
    published: &[StoredKey],
    private: &[u8],
    now: Time,
    lifetime: Duration,
) -> DbResult<()> {
    let generation = published.last().map_or(0, |last| last.generation + 1);
    let oldest_published = published.first().map(|first| first.generation);
    // With no other key to sign in the meantime, the new one must sign at once.
    let signs_from = if published.is_empty() {
        now
    } else {
        now + PUBLISHED_AHEAD
    };
    let renew_at = now + lifetime.max(PUBLISHED_AHEAD);

    store.refresh().await?;
    let query = sqlx::query_file!(
        "src/connect/sql/add_key.sql",
        algorithm.to_string(),
        generation,
        store.key.seal(PURPOSE, private),
        signs_from,
        renew_at,
        oldest_published,
    );
    store
        .database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Makes `opd` generate new keys. With `at_once`, the old ones are withdrawn too, as after a leak.
pub async fn rotate(tx: &mut Transaction<'_>, at_once: bool) -> DbResult<()> {
    sqlx::query!(
        "WITH withdrawn AS (DELETE FROM identity.signing_key WHERE $1)
         UPDATE identity.signing_key SET renew_at = $2 WHERE NOT $1",
        at_once,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;

    let details = json!({ "at_once": at_once });
    tx.audit("registry", "signing-keys", "rotate", details)
        .await
}
