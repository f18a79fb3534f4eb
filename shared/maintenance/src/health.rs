//! What the database can tell of an installation's state.

use matrika_registry::sealed_authinfo;
use matrika_store::{Database, DbResult, Store};
use matrika_value::{ObjectName, Time};

pub struct Server {
    pub version: String,
    pub clock: Time,
    /// A commit is on the disk before it is acknowledged.
    pub is_durable: bool,
    pub standbys: i64,
    pub waits_for_standby: bool,
    /// This role can do more than a daemon should.
    pub is_privileged: bool,
}

pub async fn server(database: &Database) -> DbResult<Server> {
    let query = sqlx::query_as!(
        Server,
        r#"SELECT current_setting('server_version') AS "version!", clock_timestamp() AS "clock!",
               current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off' AS "is_durable!",
               (SELECT count(*) FROM pg_stat_replication) AS "standbys!",
               current_setting('synchronous_standby_names') <> '' AND current_setting('synchronous_commit') NOT IN ('off', 'local') AS "waits_for_standby!",
               rolsuper OR rolcreaterole OR has_database_privilege(current_database(), 'CREATE') AS "is_privileged!"
           FROM pg_roles WHERE rolname = current_user"#
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

pub struct Backlog {
    /// Since when a message has been due with no worker taking it.
    pub outbox_due: Option<Time>,
    pub outbox_failing: i64,
    pub mail_due: Option<Time>,
    pub crls: i64,
    /// Past their next update, or never fetched.
    pub stale_crls: i64,
    pub oldest_crl: Option<Time>,
}

pub async fn backlog(database: &Database, now: Time) -> DbResult<Backlog> {
    let query = sqlx::query_as!(
        Backlog,
        r#"SELECT (SELECT min(next_try_at) FROM outbox.message WHERE next_try_at < $1) AS outbox_due,
               (SELECT count(*) FROM outbox.message WHERE next_try_at IS NOT NULL AND last_error IS NOT NULL) AS "outbox_failing!",
               (SELECT min(next_try_at) FROM intake.message WHERE next_try_at < $1) AS mail_due,
               count(*) AS "crls!", count(*) FILTER (WHERE content IS NULL OR next_update < $1) AS "stale_crls!", min(this_update) AS oldest_crl
           FROM trust.crl"#,
        now,
    );
    database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// Whether the key opens what is stored. `None` while nothing is.
pub async fn key_fits(store: &Store) -> DbResult<Option<bool>> {
    let query =
        sqlx::query!("SELECT kind, handle, authinfo FROM registry.object ORDER BY id LIMIT 1");
    let row = store
        .database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(row.and_then(|row| {
        Some(
            sealed_authinfo::open(
                &store.key,
                &ObjectName {
                    kind: row.kind.parse().ok()?,
                    handle: row.handle,
                },
                &row.authinfo,
            )
            .is_ok(),
        )
    }))
}
