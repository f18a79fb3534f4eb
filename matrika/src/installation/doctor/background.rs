//! Checks the work that goes on in the background: trusted and revocation lists, queues, jobs and
//! backups.

use anyhow::{Result, bail, ensure};
use chrono::{TimeDelta, Utc};
use matrika_maintenance::health::{self, Queue, RevocationLists};
use matrika_maintenance::job_run::{self, JobRun};
use matrika_store::Database;
use matrika_store::outbox::Channel;
use matrika_validation::trust::{self, ListState};
use matrika_value::Time;

use super::report::{Finding, Report};

/// How long a message may wait in a queue.
const MAX_LAG: TimeDelta = TimeDelta::minutes(5);
/// How old the last run of an hourly job may be.
const MAX_JOB_AGE: TimeDelta = TimeDelta::hours(3);
/// How old the last nightly backup may be.
const MAX_BACKUP_AGE: TimeDelta = TimeDelta::hours(26);

pub async fn add_checks(report: &mut Report, database: &Database) -> Result<()> {
    let now = Utc::now();
    let trusted_lists = trust::list_states(database).await?;
    report.add(
        "trusted lists",
        Ok(check_trusted_lists(&trusted_lists, now)),
    );
    let lists = health::revocation_lists(database, now).await?;
    report.add("revocation", Ok(check_revocation_lists(&lists, now)));

    let queues = health::queues(database, now).await?;
    let signed_mail = queues.iter().find(|queue| queue.name == "signed-mail");
    let overdue_since = signed_mail.and_then(|queue| queue.overdue_since);
    report.add("outbox", check_outbox(&queues, now));
    report.add("signed mail", check_lag(overdue_since, now, "smimed"));

    let runs = job_run::last_runs(database).await?;
    report.add("jobs", check_jobs(&runs.jobs, now));
    report.add("backup", check_backup(runs.backup.as_ref(), now));
    Ok(())
}

fn check_trusted_lists(lists: &[ListState], now: Time) -> Finding {
    let mut problems = Vec::new();
    let mut editions = Vec::new();
    for list in lists {
        let territory = &list.territory;
        if let Some(error) = &list.last_error {
            problems.push(format!("{territory} was not updated: {error}"));
        } else if list.is_stale(now) {
            problems.push(format!("{territory} is past its date of next update"));
        } else if let Some(sequence) = list.sequence {
            editions.push(format!("{territory} {sequence}"));
        }
    }

    if !problems.is_empty() {
        Finding::Warning(problems.join("; "))
    } else if editions.is_empty() {
        Finding::Ok("no list is on record".into())
    } else {
        Finding::Ok(format!("in use: {}", editions.join(", ")))
    }
}

fn check_revocation_lists(lists: &RevocationLists, now: Time) -> Finding {
    if lists.stale != 0 {
        return Finding::Warning(format!(
            "{} of {} lists are out of date, so their certificates wait; see smimed's log",
            lists.stale, lists.count
        ));
    }
    match lists.oldest {
        Some(oldest) => Finding::Ok(format!(
            "lists: {}; the oldest is {} h old",
            lists.count,
            (now - oldest).num_hours()
        )),
        None => Finding::Ok("no list has been needed yet".into()),
    }
}

fn check_outbox(queues: &[Queue], now: Time) -> Result<Finding> {
    let channels = || {
        queues
            .iter()
            .filter(|queue| queue.name.parse::<Channel>().is_ok())
    };
    let overdue_since = channels().filter_map(|queue| queue.overdue_since).min();
    let finding = check_lag(overdue_since, now, "the worker")?;

    let failing: Vec<String> = channels()
        .filter(|queue| queue.failing > 0)
        .map(|queue| format!("{} by {}", queue.failing, queue.name))
        .collect();
    if failing.is_empty() {
        return Ok(finding);
    }
    Ok(Finding::Warning(format!(
        "messages that are being retried: {}; see the worker's log",
        failing.join(", ")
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

fn check_jobs(runs: &[JobRun], now: Time) -> Result<Finding> {
    let mut failures = Vec::new();
    for run in runs {
        if let Some(error) = &run.last_error {
            failures.push(format!("{}: {error}", run.job));
        }
    }
    ensure!(failures.is_empty(), failures.join("; "));

    let successes = runs
        .iter()
        .filter_map(|run| Some((run.succeeded_at?, &run.job)));
    let Some((oldest, job)) = successes.min() else {
        return Ok(Finding::Ok("none has run yet".into()));
    };
    let age = now - oldest;
    if age > MAX_JOB_AGE {
        return Ok(Finding::Warning(format!(
            "{job} last ran {} h ago; is the worker running?",
            age.num_hours()
        )));
    }
    Ok(Finding::Ok(format!(
        "all have run in the last {} min",
        age.num_minutes() + 1
    )))
}

/// Fails only for a backup that was tried, since an operator may save the database in another way.
fn check_backup(run: Option<&JobRun>, now: Time) -> Result<Finding> {
    let age = run.and_then(|run| run.succeeded_at).map(|at| now - at);
    let last_good = match age {
        Some(age) => format!("the last good one is {} h old", age.num_hours()),
        None => "no good one has been made".into(),
    };
    if let Some(error) = run.and_then(|run| run.last_error.as_ref()) {
        bail!("{last_good}, and the last try failed: {error}");
    }

    if age.is_some_and(|age| age < MAX_BACKUP_AGE) {
        Ok(Finding::Ok(last_good))
    } else {
        Ok(Finding::Warning(format!(
            "{last_good}; is matrika-backup.timer enabled on some host?"
        )))
    }
}
