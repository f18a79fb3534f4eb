//! Ties the registry key to its database, so that no program reads or writes with another key.
//!
//! The database records the fingerprint of the key that new values are encrypted with. A program
//! compares it with its own keys when it starts, and every few seconds while it runs operations.
//! A rotation changes the record, and so switches all the programs over.

use std::time::Duration;

use sqlx::PgConnection;

use crate::secret::{ConfiguredKeys, Key, MasterKey};
use crate::{Database, DbError, DbResult};

/// How long a program goes on encrypting with a key before it reads the record again.
pub const CHECK_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error(
        "keys.registry is not the key that this database is written with; put that key in place. \
         To replace it, see `matrika rotate-registry-key --help`"
    )]
    Wrong,
    #[error(
        "the rotation of keys.registry is not finished; put the old key back as \
         keys.previous_registry, and run `matrika rotate-registry-key`"
    )]
    UnfinishedRotation,
    #[error("the database does not record its key yet; run `matrika migrate` with keys.registry")]
    NotRecorded,
    #[error(transparent)]
    Database(#[from] DbError),
}

/// What the database knows about its key.
pub struct KeyRecord {
    pub fingerprint: Vec<u8>,
    /// The key before that one, while a rotation is unfinished.
    pub previous_fingerprint: Option<Vec<u8>>,
    hashing_key: Vec<u8>,
}

impl KeyRecord {
    /// Reads the record. A database has none until the `matrika` command has used it with a key.
    pub async fn read(database: &Database) -> DbResult<Option<Self>> {
        database.run(Self::read_on).await
    }

    async fn read_on(db: &mut PgConnection) -> DbResult<Option<Self>> {
        let query = sqlx::query_as!(
            Self,
            "SELECT fingerprint, previous_fingerprint, hashing_key FROM registry.key"
        );
        Ok(query.fetch_optional(db).await?)
    }

    /// Records a database's first key, unless another process has just done so.
    pub async fn create(database: &Database, key: &MasterKey) -> DbResult<()> {
        let fingerprint = key.fingerprint();
        let query = sqlx::query!(
            "INSERT INTO registry.key (fingerprint, hashing_key) VALUES ($1, $2)
             ON CONFLICT DO NOTHING",
            &fingerprint[..],
            key.wrap(key),
        );
        database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }

    /// Finds, among the configured keys, the one that new values are encrypted with.
    pub fn current<'a>(&self, keys: &'a ConfiguredKeys) -> Result<&'a MasterKey, KeyError> {
        keys.find(&self.fingerprint).ok_or(KeyError::Wrong)
    }

    /// Like [`Self::current`], but also requires the old key of an unfinished rotation.
    pub fn check<'a>(&self, keys: &'a ConfiguredKeys) -> Result<&'a MasterKey, KeyError> {
        let current = self.current(keys)?;
        match &self.previous_fingerprint {
            Some(previous) if keys.find(previous).is_none() => Err(KeyError::UnfinishedRotation),
            _ => Ok(current),
        }
    }

    /// Makes the newest of the configured keys the one that new values are encrypted with.
    pub async fn begin_rotation(
        &self,
        db: &mut PgConnection,
        keys: &ConfiguredKeys,
    ) -> Result<(), KeyError> {
        let hashing_key = self.open_hashing_key(self.check(keys)?)?;
        let fingerprint = keys.newest.fingerprint();
        sqlx::query!(
            "UPDATE registry.key
             SET fingerprint = $2, previous_fingerprint = $1, hashing_key = $3
             WHERE fingerprint = $1",
            self.fingerprint,
            &fingerprint[..],
            keys.newest.wrap(&hashing_key),
        )
        .execute(db)
        .await
        .map_err(DbError::from)?;
        Ok(())
    }

    /// Notes that no value needs a key from before this one any more.
    pub async fn finish_rotation(db: &mut PgConnection, key: &MasterKey) -> DbResult<()> {
        let fingerprint = key.fingerprint();
        sqlx::query!(
            "UPDATE registry.key SET previous_fingerprint = NULL WHERE fingerprint = $1",
            &fingerprint[..],
        )
        .execute(db)
        .await?;
        Ok(())
    }

    fn open_hashing_key(&self, current: &MasterKey) -> Result<MasterKey, KeyError> {
        current
            .open_wrapped(&self.hashing_key)
            .ok_or(KeyError::Wrong)
    }
}

/// Checks the configured keys against the database, and returns the key to work with.
///
/// `matrika migrate` may run without a key, and then records none. A lone key is accepted there.
pub async fn unlock(database: &Database, keys: ConfiguredKeys) -> Result<Key, KeyError> {
    let Some(record) = KeyRecord::read(database).await? else {
        if keys.previous.is_some() {
            return Err(KeyError::NotRecorded);
        }
        tracing::warn!("{}", KeyError::NotRecorded);
        return Ok(keys.newest.into());
    };

    let current = record.check(&keys)?.clone();
    let key = Key::from_parts(record.open_hashing_key(&current)?, keys);
    key.seal_with(&current);
    Ok(key)
}

/// Reads the record again, and has the key follow it. Fails if the key no longer fits.
pub async fn follow(db: &mut PgConnection, key: &Key) -> DbResult<()> {
    let Some(record) = KeyRecord::read_on(db).await? else {
        return Ok(());
    };
    let current = record
        .check(key.configured())
        .map_err(|error| DbError::Other(error.to_string()))?;
    key.seal_with(current);
    Ok(())
}
