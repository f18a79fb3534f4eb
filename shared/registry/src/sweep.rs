//! Deletes rows that have expired. Nothing depends on it but the size of the tables.

use std::time::Duration;

use crate::Time;
use crate::store::{Database, DbResult};

const BATCH: i64 = 5000;

/// Deletes one batch from each table, and tells whether more may be left.
pub async fn expired(
    database: &Database,
    now: Time,
    outbox_retention: Duration,
    refused_retention: Duration,
) -> DbResult<bool> {
    let query = sqlx::query_scalar!(
        r#"WITH sessions AS (
               DELETE FROM identity.session
               WHERE token_hash = ANY (ARRAY(SELECT token_hash FROM identity.session WHERE expires_at < $1 LIMIT $3)) RETURNING 1
           ), requests AS (
               DELETE FROM identity.pending_sign_in
               WHERE token_hash = ANY (ARRAY(SELECT token_hash FROM identity.pending_sign_in WHERE expires_at < $1 LIMIT $3)) RETURNING 1
           ), attempts AS (
               DELETE FROM identity.attempt
               WHERE expires_at < $1 AND key = ANY (ARRAY(SELECT key FROM identity.attempt WHERE expires_at < $1 LIMIT $3)) RETURNING 1
           ), channels AS (
               DELETE FROM identity.used_channel
               WHERE free_at < $1 AND digest = ANY (ARRAY(SELECT digest FROM identity.used_channel WHERE free_at < $1 LIMIT $3)) RETURNING 1
           ), counters AS (
               DELETE FROM registry.throttle
               WHERE clear_at < $1 AND key = ANY (ARRAY(SELECT key FROM registry.throttle WHERE clear_at < $1 LIMIT $3)) RETURNING 1
           ), messages AS (
               DELETE FROM outbox.message
               WHERE id = ANY (ARRAY(SELECT id FROM outbox.message WHERE next_try_at IS NULL AND queued_at < $2 LIMIT $3)) RETURNING 1
           ), refused AS (
               DELETE FROM intake.message
               WHERE id = ANY (ARRAY(SELECT id FROM intake.message
                                     WHERE outcome IN ('refused', 'postmaster') AND decided_at < $4 LIMIT $3 / 10)) RETURNING 1
           )
           SELECT count(*) > 0 AS "more!"
           FROM (TABLE sessions UNION ALL TABLE requests UNION ALL TABLE attempts UNION ALL TABLE channels
                 UNION ALL TABLE counters UNION ALL TABLE messages UNION ALL TABLE refused) gone"#,
        now,
        now - outbox_retention,
        BATCH,
        now - refused_retention,
    );
    database.run(async |db| Ok(query.fetch_one(db).await?)).await
}
