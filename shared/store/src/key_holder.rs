//! Keeps a list of the running daemons and their registry keys, so that a rotation does not begin
//! while one of them lacks the new key.

use std::net::IpAddr;
use std::sync::LazyLock;
use std::time::Duration;

use crate::secret::{self, Key, MasterKey};
use crate::{Database, DbResult, Role};

/// How often a daemon renews its entry.
pub const RENEWAL_INTERVAL: Duration = Duration::from_secs(3);
/// How long an entry counts without renewal. A daemon that is killed cannot remove its own.
pub const LIFETIME: Duration = Duration::from_secs(10);

static PROCESS_ID: LazyLock<i64> = LazyLock::new(|| i64::from_le_bytes(secret::random()));

/// A running daemon.
pub struct KeyHolder {
    pub program: String,
    /// The address that it reaches the database from, or `None` for a Unix socket.
    pub address: Option<IpAddr>,
}

/// Adds or renews this process's entry.
pub async fn announce(database: &Database, role: Role, key: &Key) -> DbResult<()> {
    let fingerprints = key.configured().fingerprints();
    let query = sqlx::query_file!(
        "src/sql/announce_key_holder.sql",
        *PROCESS_ID,
        role.to_string(),
        &fingerprints,
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Removes this process's entry.
pub async fn withdraw(database: &Database) -> DbResult<()> {
    let query = sqlx::query!("DELETE FROM registry.key_holder WHERE id = $1", *PROCESS_ID);
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Lists the running daemons, on all hosts, that do not have this key.
pub async fn lacking(database: &Database, key: &MasterKey) -> DbResult<Vec<KeyHolder>> {
    let fingerprint = key.fingerprint();
    let query = sqlx::query!(
        "SELECT program, address FROM registry.key_holder
         WHERE $1 <> ALL (fingerprints) AND seen_at > now() - make_interval(secs => $2)
         ORDER BY address, program",
        &fingerprint[..],
        LIFETIME.as_secs_f64(),
    );
    let rows = database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?;

    let holders = rows.into_iter().map(|row| KeyHolder {
        program: row.program,
        address: row.address.map(|network| network.addr()),
    });
    Ok(holders.collect())
}
