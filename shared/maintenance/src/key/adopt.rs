//! Gives a database that records no key its record, after judging the key by the stored data.

use matrika_store::registry_key::{KeyError, KeyRecord};
use matrika_store::secret::{ConfiguredKeys, MasterKey};
use matrika_store::{Database, DbResult};

use super::columns::{COLUMNS, SealedValue, WhenLost};

/// How many of each column's oldest values a key is tried on. One would not do, since an earlier
/// release may have overwritten it under a wrong key.
const SAMPLE_ROWS: usize = 3;

/// Checks the configured keys against a database of this or any earlier release, and changes
/// nothing.
pub async fn verify(database: &Database, keys: &ConfiguredKeys) -> Result<(), KeyError> {
    if can_record_key(database).await?
        && let Some(record) = KeyRecord::read(database).await?
    {
        record.check(keys)?;
    } else {
        find_key_of_data(database, keys).await?;
    }
    Ok(())
}

/// Records the database's key, unless it has a record.
pub async fn adopt(database: &Database, keys: &ConfiguredKeys) -> Result<(), KeyError> {
    if KeyRecord::read(database).await?.is_none() {
        let key = find_key_of_data(database, keys).await?;
        KeyRecord::create(database, key).await?;
    }
    Ok(())
}

async fn can_record_key(database: &Database) -> DbResult<bool> {
    let query = sqlx::query_scalar!(r#"SELECT to_regclass('registry.key') IS NOT NULL AS "yes!""#);
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// Finds the configured key that opens some of the oldest secrets. Where there are none, any key
/// will do.
async fn find_key_of_data<'a>(
    database: &Database,
    keys: &'a ConfiguredKeys,
) -> Result<&'a MasterKey, KeyError> {
    let sample = oldest_secrets(database).await?;
    if sample.is_empty() {
        return Ok(&keys.newest);
    }
    keys.iter()
        .find(|key| sample.iter().any(|value| value.open(key).is_some()))
        .ok_or(KeyError::Wrong)
}

/// Reads the oldest authinfos and seeds. The other columns prove less: their rows come and go, so
/// that a daemon with a wrong key may have written all of them.
async fn oldest_secrets(database: &Database) -> DbResult<Vec<SealedValue>> {
    let mut sample = Vec::new();
    for column in &COLUMNS {
        if column.when_lost == WhenLost::Randomize
            && let Some(page) = column.pages(database).next().await?
        {
            sample.extend(page.into_iter().take(SAMPLE_ROWS));
        }
    }
    Ok(sample)
}
