//! Reads from the database the facts that `matrika doctor` and other commands check.

use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// The state and settings of the PostgreSQL server.
pub struct Server {
    pub version: String,
    /// The time on the server's clock.
    pub clock: Time,
    /// Whether a commit is on the disk before it is acknowledged.
    pub is_durable: bool,
    /// The number of connected standby servers.
    pub standbys: i64,
    /// Whether a commit reaches a standby before it is acknowledged.
    pub waits_for_standby: bool,
    /// Whether the connection's role can do more than a daemon's should.
    pub is_privileged: bool,
}

pub async fn server(database: &Database) -> DbResult<Server> {
    let query = sqlx::query_file_as!(Server, "src/sql/server.sql");
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// The background work that is overdue or failing.
pub struct Backlog {
    /// Since when an outgoing message has been due with no worker taking it.
    pub outbox_due: Option<Time>,
    /// The number of outgoing messages that have failed and will be tried again.
    pub outbox_failing: i64,
    /// Since when a signed mail has been due with no `smimed` examining it.
    pub mail_due: Option<Time>,
    /// The number of revocation lists that are kept.
    pub crls: i64,
    /// The number of those lists that are past their next update, or were never fetched.
    pub stale_crls: i64,
    /// When the oldest of the lists was issued.
    pub oldest_crl: Option<Time>,
}

pub async fn backlog(database: &Database, now: Time) -> DbResult<Backlog> {
    let query = sqlx::query_file_as!(Backlog, "src/sql/backlog.sql", now);
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}
