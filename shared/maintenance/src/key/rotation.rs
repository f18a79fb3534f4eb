//! The steps that replace the registry key while the daemons serve. Each can be interrupted and
//! run again.
//!
//! 1. [`daemons_without_key`] must find none.
//! 2. [`begin`] changes the database's record, and the daemons start to encrypt with the new key.
//! 3. [`wait_for_old_writers`] outlasts whatever may still write with the old key.
//! 4. [`pass`] encrypts the stored values anew, and is repeated until it misses none.
//! 5. [`finish`] notes that the old key is no longer needed.

use std::time::{Duration, Instant};

use matrika_store::key_holder::{self, KeyHolder};
use matrika_store::registry_key::{self, KeyError, KeyRecord};
use matrika_store::secret::{ConfiguredKeys, MasterKey};
use matrika_store::{Database, DbResult};
use tokio::time::sleep;

pub use super::reencrypt::{IfUnreadable, Pass, pass};

const POLL_INTERVAL: Duration = Duration::from_millis(250);

/// Lists the running daemons that lack this key. It first gives those that are being reloaded, or
/// have been killed, the time to leave the list.
pub async fn daemons_without_key(database: &Database, key: &MasterKey) -> DbResult<Vec<KeyHolder>> {
    let started_at = Instant::now();
    loop {
        let is_last_try = started_at.elapsed() > key_holder::LIFETIME;
        let lacking = key_holder::lacking(database, key).await?;
        if lacking.is_empty() || is_last_try {
            return Ok(lacking);
        }
        sleep(POLL_INTERVAL).await;
    }
}

pub async fn begin(
    database: &Database,
    record: &KeyRecord,
    keys: &ConfiguredKeys,
) -> Result<(), KeyError> {
    database
        .run(async |db| Ok(record.begin_rotation(db, keys).await))
        .await?
}

/// Waits until every program has read the new record, and every transaction from before has ended.
pub async fn wait_for_old_writers(database: &Database) -> DbResult<()> {
    sleep(registry_key::CHECK_INTERVAL + Duration::from_secs(1)).await;

    let mut remaining = open_transactions(database).await?;
    while !remaining.is_empty() {
        sleep(POLL_INTERVAL).await;
        let open = open_transactions(database).await?;
        remaining.retain(|transaction| open.contains(transaction));
    }
    Ok(())
}

async fn open_transactions(database: &Database) -> DbResult<Vec<String>> {
    let query = sqlx::query_file_scalar!("src/key/sql/open_transactions.sql");
    database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await
}

pub async fn finish(database: &Database, key: &MasterKey) -> DbResult<()> {
    database
        .run(async |db| KeyRecord::finish_rotation(db, key).await)
        .await
}
