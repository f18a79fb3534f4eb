//! Reads from the database the facts that `matrika doctor` and the metrics report.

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

/// The state of one queue of background work.
pub struct Queue {
    /// The queue's name in metrics. Those of the outbox are named after their channels.
    pub name: String,
    pub length: i64,
    /// The number of items that have failed and will be tried again.
    pub failing: i64,
    /// When the oldest item was queued.
    pub oldest: Option<Time>,
    /// Since when an item has been due with no daemon taking it.
    pub overdue_since: Option<Time>,
}

pub async fn queues(database: &Database, now: Time) -> DbResult<Vec<Queue>> {
    let query = sqlx::query_file_as!(Queue, "src/sql/queues.sql", now);
    database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await
}

/// The state of the certificate revocation lists that are kept.
pub struct RevocationLists {
    pub count: i64,
    /// The number of lists that are past their next update, or were never fetched.
    pub stale: i64,
    /// When the oldest list was issued.
    pub oldest: Option<Time>,
}

pub async fn revocation_lists(database: &Database, now: Time) -> DbResult<RevocationLists> {
    let query = sqlx::query_as!(
        RevocationLists,
        r#"SELECT count(*) AS "count!", min(this_update) AS oldest,
                  count(*) FILTER (WHERE this_update IS NULL OR next_update < $1) AS "stale!"
           FROM trust.crl"#,
        now
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}
