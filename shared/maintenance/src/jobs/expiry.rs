//! The jobs that delete expired rows. No rule depends on them: whatever reads a row checks the row's
//! time itself.

use chrono::Months;
use matrika_store::DbResult;
use matrika_store::settings::RegistrySettings;
use matrika_value::Time;
use sqlx::AssertSqlSafe;

use super::run::{JobAction, JobRunner};

/// The most rows that one statement deletes.
const BATCH_ROWS: i64 = 2000;

/// Says which rows of one table have expired.
pub(super) struct ExpiryRule {
    /// The name of the rows in the job's report.
    label: &'static str,
    table: &'static str,
    /// The columns that identify a row.
    key: &'static str,
    /// The SQL condition that an expired row meets, with `$1` for `cutoff`.
    condition: &'static str,
    cutoff: Time,
}

/// One kind of expired data, whose deletion is a job of its own.
pub(super) enum Expiry {
    Rows(ExpiryRule),
    SignIns,
    RequestLogMonths { cutoff: Time },
}

pub(super) fn all(settings: &RegistrySettings, now: Time) -> Vec<Expiry> {
    let cutoff = months_before(now, settings.retention.request_months);
    let rows = rules(settings, now).into_iter().map(Expiry::Rows);
    rows.chain([Expiry::SignIns, Expiry::RequestLogMonths { cutoff }])
        .collect()
}

impl Expiry {
    /// Returns the name of the data in the job's report.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Rows(rule) => rule.label,
            Self::SignIns => "sign-ins",
            Self::RequestLogMonths { .. } => "request-log-months",
        }
    }

    pub async fn run(&self, run: &mut JobRunner<'_>) -> DbResult<()> {
        let count = match self {
            Self::Rows(rule) => delete_rows(run, rule).await?,
            Self::SignIns => delete_sign_ins(run).await?,
            Self::RequestLogMonths { cutoff } => drop_request_log_months(run, *cutoff).await?,
        };
        if count > 0 {
            let what = self.label();
            (run.report)(JobAction::Expire { what, count });
        }
        Ok(())
    }
}

fn rules(settings: &RegistrySettings, now: Time) -> Vec<ExpiryRule> {
    let by_expires_at = |label, table, key| ExpiryRule {
        label,
        table,
        key,
        condition: "expires_at < $1",
        cutoff: now,
    };
    vec![
        by_expires_at("sessions", "identity.session", "token_hash"),
        by_expires_at("staff-sessions", "staff.session", "token_hash"),
        by_expires_at("sign-in-requests", "identity.pending_sign_in", "token_hash"),
        by_expires_at("tokens", "identity.token_grant", "id"),
        by_expires_at("clients", "identity.client", "id"),
        by_expires_at("attempts", "identity.attempt", "key"),
        ExpiryRule {
            label: "used-channels",
            table: "identity.used_channel",
            key: "digest",
            condition: "free_at < $1",
            cutoff: now,
        },
        ExpiryRule {
            label: "request-codes",
            table: "identity.validation_code",
            key: "account_id",
            condition: "issued_at < $1",
            cutoff: now - settings.validation.code_lifetime * 2,
        },
        ExpiryRule {
            label: "counters",
            table: "registry.throttle",
            key: "key",
            condition: "clear_at < $1",
            cutoff: now,
        },
        ExpiryRule {
            label: "public-requests",
            table: "registry.public_request",
            key: "code",
            condition: "expires_at < $1 AND state <> 'signed'",
            cutoff: now - settings.public_request_lifetime,
        },
        ExpiryRule {
            label: "messages",
            table: "outbox.message",
            key: "id",
            condition: "next_try_at IS NULL AND queued_at < $1",
            cutoff: now - settings.retention.messages,
        },
        // No program need ever poll as the built-in registrar.
        ExpiryRule {
            label: "own-poll-messages",
            table: "registry.poll_message",
            key: "registrar_id, id",
            condition: "queued_at < $1 \
                        AND registrar_id IN (SELECT r.id FROM registry.registrar r WHERE built_in)",
            cutoff: now - settings.retention.messages,
        },
        ExpiryRule {
            label: "poll-messages",
            table: "registry.poll_message",
            key: "registrar_id, id",
            condition: "queued_at < $1",
            cutoff: months_before(now, settings.retention.poll_months),
        },
        ExpiryRule {
            label: "upstream-intents",
            table: "registry.upstream_intent",
            key: "id",
            condition: "resolved_at < $1",
            // Whoever has had a contact created may finish for as long as their attempt lasts.
            cutoff: now
                - settings
                    .retention
                    .messages
                    .max(settings.identification.attempt_lifetime),
        },
        ExpiryRule {
            label: "upstream-messages",
            table: "registry.upstream_message",
            key: "id",
            condition: "received_at < $1",
            cutoff: now - settings.retention.messages,
        },
        ExpiryRule {
            label: "upstream-differences",
            table: "registry.upstream_difference",
            key: "id",
            condition: "found_at < $1",
            cutoff: now - settings.retention.messages,
        },
        ExpiryRule {
            label: "refused-mail",
            table: "intake.message",
            key: "id",
            condition: "outcome IN ('refused', 'postmaster') AND decided_at < $1",
            cutoff: now - settings.retention.refused_mail,
        },
        ExpiryRule {
            label: "changes",
            table: "audit.change",
            key: "key, kind, id",
            condition: "at < $1",
            cutoff: months_before(now, settings.retention.change_months),
        },
    ]
}

fn months_before(time: Time, months: u32) -> Time {
    time.checked_sub_months(Months::new(months))
        .unwrap_or(Time::UNIX_EPOCH)
}

/// Deletes a table's expired rows in batches, and returns their number. A dry run only counts them.
async fn delete_rows(run: &JobRunner<'_>, rule: &ExpiryRule) -> DbResult<i64> {
    let ExpiryRule {
        table,
        key,
        condition,
        ..
    } = rule;
    let select = format!("SELECT {key} FROM {table} WHERE {condition}");
    if run.is_dry_run {
        return count_returned_rows(run, &select, rule.cutoff).await;
    }

    let delete_batch = format!(
        "DELETE FROM {table}
         WHERE {condition} AND ({key}) IN ({select} LIMIT {BATCH_ROWS})
         RETURNING 1"
    );
    let mut total = 0;
    loop {
        let count = count_returned_rows(run, &delete_batch, rule.cutoff).await?;
        total += count;
        if count < BATCH_ROWS {
            return Ok(total);
        }
    }
}

/// Runs a statement, which must be built from this file's constants alone, and counts its rows.
async fn count_returned_rows(run: &JobRunner<'_>, statement: &str, cutoff: Time) -> DbResult<i64> {
    let sql = format!("WITH gone AS ({statement}) SELECT count(*) FROM gone");
    let query = sqlx::query_scalar::<_, i64>(AssertSqlSafe(sql)).bind(cutoff);
    run.store
        .database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}

/// Deletes each person's sign-in records after the period that they have chosen, and returns their
/// number. The nonces of their assertions are in those records, and go with them.
async fn delete_sign_ins(run: &JobRunner<'_>) -> DbResult<i64> {
    let settings = run.store.settings.get();
    let database = &run.store.database;

    let mut after_time = Time::UNIX_EPOCH;
    let mut after_nonce = String::new();
    let mut total = 0;
    loop {
        let query = sqlx::query_file!(
            "src/jobs/sql/expire_sign_ins.sql",
            after_time,
            after_nonce,
            run.request.at,
            settings.retention.history_months.cast_signed(),
            settings.time_zone.name(),
            BATCH_ROWS,
            run.is_dry_run,
        );
        let page = database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?;
        let Some(page) = page else {
            return Ok(total);
        };

        total += page.count;
        after_time = page.at;
        after_nonce = page.nonce;
    }
}

/// Drops the request log's monthly partitions before the month of `cutoff`, and counts them.
async fn drop_request_log_months(run: &JobRunner<'_>, cutoff: Time) -> DbResult<i64> {
    let query = sqlx::query_scalar!(
        r#"SELECT audit.close_months($1, $2) AS "count!""#,
        cutoff,
        run.is_dry_run
    );
    run.store
        .database
        .run(async |db| Ok(query.fetch_one(db).await?))
        .await
}
