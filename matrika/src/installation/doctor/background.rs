//! Checks the work that goes on in the background: the queues and the revocation lists.

use anyhow::{Result, ensure};
use chrono::{TimeDelta, Utc};
use matrika_maintenance::health::{self, Backlog};
use matrika_store::Database;
use matrika_value::Time;

use super::report::{Finding, Report};

/// How long a message may wait in a queue.
const MAX_LAG: TimeDelta = TimeDelta::minutes(5);

pub async fn add_checks(report: &mut Report, database: &Database) -> Result<()> {
    let now = Utc::now();
    let backlog = health::backlog(database, now).await?;
    report.add("revocation", Ok(check_revocation_lists(&backlog, now)));
    report.add("outbox", check_outbox(&backlog, now));
    report.add("signed mail", check_lag(backlog.mail_due, now, "smimed"));
    Ok(())
}

fn check_revocation_lists(backlog: &Backlog, now: Time) -> Finding {
    if backlog.stale_crls != 0 {
        return Finding::Warning(format!(
            "{} of {} lists are out of date, so their certificates wait; see smimed's log",
            backlog.stale_crls, backlog.crls
        ));
    }
    match backlog.oldest_crl {
        Some(oldest) => Finding::Ok(format!(
            "lists: {}; the oldest is {} h old",
            backlog.crls,
            (now - oldest).num_hours()
        )),
        None => Finding::Ok("no list has been needed yet".into()),
    }
}

fn check_outbox(backlog: &Backlog, now: Time) -> Result<Finding> {
    let finding = check_lag(backlog.outbox_due, now, "the worker")?;
    if backlog.outbox_failing == 0 {
        return Ok(finding);
    }
    Ok(Finding::Warning(format!(
        "messages that are being retried: {}; see the worker's log",
        backlog.outbox_failing
    )))
}

/// Checks how long the oldest message in a queue has waited for `program`, if there is a message.
fn check_lag(oldest_due: Option<Time>, now: Time, program: &str) -> Result<Finding> {
    let lag = now - oldest_due.unwrap_or(now);
    ensure!(
        lag < MAX_LAG,
        "a message has waited {} minutes; is {program} running?",
        lag.num_minutes()
    );
    Ok(Finding::Ok(format!("{} s behind", lag.num_seconds())))
}
