//! Checks the registry key against the database's record, and against every encrypted value.

use anyhow::{Result, ensure};
use matrika_daemon::Config;
use matrika_maintenance::key;
use matrika_store::Database;
use matrika_store::registry_key::{KeyError, KeyRecord};

use super::report::Finding;
use crate::installation::rotate_key::describe_unreadable;

pub async fn check(config: &Config, database: &Database) -> Result<Finding> {
    let keys = config.registry_keys()?;
    key::verify(database, &keys).await?;
    let unreadable = key::survey(database, &keys).await?;
    ensure!(unreadable.is_empty(), describe_unreadable(&unreadable));

    let Some(record) = KeyRecord::read(database).await? else {
        return Ok(Finding::Warning(KeyError::NotRecorded.to_string()));
    };
    let warning = if record.fingerprint != keys.newest.fingerprint() {
        "keys.registry is not in use yet; run `matrika rotate-registry-key`"
    } else if record.previous_fingerprint.is_some() {
        "a rotation is not finished; run `matrika rotate-registry-key`"
    } else if keys.previous.is_some() {
        "keys.previous_registry is still set; remove it once `matrika rotate-registry-key` is done"
    } else {
        return Ok(Finding::Ok("it opens all that is stored".into()));
    };
    Ok(Finding::Warning(warning.into()))
}
