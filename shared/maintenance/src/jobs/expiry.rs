//! Deletes what has expired. No rule waits for this: each reader checks the time itself.

use std::time::Duration;

use chrono::Months;
use matrika_store::DbResult;
use matrika_value::Time;
use sqlx::AssertSqlSafe;

use super::{JobAction, Run};

const BATCH: i64 = 2000;

/// A table's rows that expire, by a condition on the time `$1`.
struct Expiring {
    what: &'static str,
    table: &'static str,
    key: &'static str,
    condition: &'static str,
    before: Time,
}

impl Run<'_> {
    pub async fn expire(&mut self) -> DbResult<()> {
        let (settings, now) = (self.store.settings.get(), self.request.at);
        let months_ago = |months| {
            now.checked_sub_months(Months::new(months))
                .unwrap_or(Time::UNIX_EPOCH)
        };
        let of = |what, table, key, condition, age: Duration| Expiring {
            what,
            table,
            key,
            condition,
            before: now - age,
        };
        let (at_once, kept) = (Duration::ZERO, &settings.retention);
        for rows in [
            of(
                "sessions",
                "identity.session",
                "token_hash",
                "expires_at < $1",
                at_once,
            ),
            of(
                "staff-sessions",
                "staff.session",
                "token_hash",
                "expires_at < $1",
                at_once,
            ),
            of(
                "sign-in-requests",
                "identity.pending_sign_in",
                "token_hash",
                "expires_at < $1",
                at_once,
            ),
            of(
                "tokens",
                "identity.token_grant",
                "id",
                "expires_at < $1",
                at_once,
            ),
            of(
                "clients",
                "identity.client",
                "id",
                "expires_at < $1",
                at_once,
            ),
            of(
                "attempts",
                "identity.attempt",
                "key",
                "expires_at < $1",
                at_once,
            ),
            of(
                "used-channels",
                "identity.used_channel",
                "digest",
                "free_at < $1",
                at_once,
            ),
            of(
                "request-codes",
                "identity.validation_code",
                "account_id",
                "issued_at < $1",
                settings.validation.code_lifetime * 2,
            ),
            of(
                "counters",
                "registry.throttle",
                "key",
                "clear_at < $1",
                at_once,
            ),
            of(
                "public-requests",
                "registry.public_request",
                "code",
                "expires_at < $1 AND state <> 'signed'",
                settings.public_request_lifetime,
            ),
            of(
                "messages",
                "outbox.message",
                "id",
                "next_try_at IS NULL AND queued_at < $1",
                kept.messages,
            ),
            of(
                "refused-mail",
                "intake.message",
                "id",
                "outcome IN ('refused', 'postmaster') AND decided_at < $1",
                kept.refused_mail,
            ),
            Expiring {
                before: months_ago(kept.change_months),
                ..of(
                    "changes",
                    "audit.change",
                    "key, kind, id",
                    "at < $1",
                    at_once,
                )
            },
        ] {
            let count = self.delete(&rows).await?;
            self.tell(rows.what, count);
        }
        let count = self.expire_sign_ins().await?;
        self.tell("sign-ins", count);
        let query = sqlx::query_scalar!(
            r#"SELECT audit.close_months($1, $2) AS "count!""#,
            months_ago(kept.request_months),
            self.is_dry
        );
        let count = self
            .store
            .database
            .run(async |db| Ok(query.fetch_one(db).await?))
            .await?;
        self.tell("request-log-months", count);
        Ok(())
    }

    fn tell(&mut self, what: &'static str, count: i64) {
        if count > 0 {
            (self.report)(JobAction::Expire { what, count });
        }
    }

    async fn delete(
        &self,
        &Expiring {
            table,
            key,
            condition,
            before,
            ..
        }: &Expiring,
    ) -> DbResult<i64> {
        let (expired, mut total) = (format!("SELECT {key} FROM {table} WHERE {condition}"), 0);
        let rows = match self.is_dry {
            true => expired,
            false => {
                format!(
                    "DELETE FROM {table} WHERE {condition} AND ({key}) IN ({expired} LIMIT {BATCH}) RETURNING 1"
                )
            }
        };
        loop {
            let query = sqlx::query_scalar::<_, i64>(AssertSqlSafe(format!(
                "WITH gone AS ({rows}) SELECT count(*) FROM gone"
            )))
            .bind(before);
            let count = self
                .store
                .database
                .run(async |db| Ok(query.fetch_one(db).await?))
                .await?;
            total += count;
            if self.is_dry || count < BATCH {
                return Ok(total);
            }
        }
    }

    /// Each person's go after the period that they have chosen, and with them the nonces of their assertions.
    async fn expire_sign_ins(&self) -> DbResult<i64> {
        let (settings, mut after, mut total) = (
            self.store.settings.get(),
            Some((Time::UNIX_EPOCH, String::new())),
            0,
        );
        while let Some((at, nonce)) = after {
            let query = sqlx::query!(
                r#"WITH page AS (
                       SELECT nonce, at, account_id FROM audit.sign_in
                       WHERE at >= $1 AND (at, nonce) > ($1, $2) AND at < $3::timestamptz - make_interval(days => 28 * $4) ORDER BY at, nonce LIMIT $6
                   ), due AS (
                       SELECT page.* FROM page LEFT JOIN identity.account a ON a.id = account_id
                       WHERE registry.months_after(at, coalesce(a.history_months, $4), $5) <= $3
                   ), remembered AS (
                       UPDATE identity.account SET active_at = greatest(active_at, (SELECT max(at) FROM due WHERE account_id = id))
                       WHERE id IN (SELECT account_id FROM due) AND NOT $7
                   ), gone AS (DELETE FROM audit.sign_in WHERE nonce IN (SELECT nonce FROM due) AND NOT $7)
                   SELECT at, nonce, (SELECT count(*) FROM due) AS "count!" FROM page ORDER BY at DESC, nonce DESC LIMIT 1"#,
                at,
                nonce,
                self.request.at,
                settings.retention.history_months.cast_signed(),
                settings.time_zone.name(),
                BATCH,
                self.is_dry,
            );
            let last = self
                .store
                .database
                .run(async |db| Ok(query.fetch_optional(db).await?))
                .await?;
            total += last.as_ref().map_or(0, |last| last.count);
            after = last.map(|last| (last.at, last.nonce));
        }
        Ok(total)
    }
}
