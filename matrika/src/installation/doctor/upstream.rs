//! Checks the link to the registry that Matrika runs beside.

use anyhow::{Context, Result, ensure};
use chrono::{TimeDelta, Utc};
use matrika_registry::upstream::difference::{self, DifferenceKind};
use matrika_registry::upstream::{link, queue};
use matrika_store::Database;

use super::report::{Finding, Report};

/// How long an intent may wait.
const MAX_LAG: TimeDelta = TimeDelta::minutes(5);

pub async fn add_checks(report: &mut Report, database: &Database) {
    report.add("upstream link", check_link(database).await);
    report.add("upstream intents", check_intents(database).await);
    report.add("upstream differences", check_differences(database).await);
}

async fn check_link(database: &Database) -> Result<Finding> {
    let state = link::state(database).await?;
    let state = state.context("no eppbridge keeps the link; is it running?")?;
    let error = state
        .last_error
        .as_deref()
        .unwrap_or("none has logged in yet");
    ensure!(state.sessions > 0, "no session: {error}");

    let sessions = format!("sessions: {}", state.sessions);
    Ok(match state.last_error {
        Some(error) => Finding::Warning(format!("{sessions}; another has failed: {error}")),
        None => Finding::Ok(sessions),
    })
}

async fn check_intents(database: &Database) -> Result<Finding> {
    let backlog = queue::backlog(database).await?;
    let summary = format!(
        "waiting: {}; transfers pending with a registrar: {}",
        backlog.waiting, backlog.pending
    );
    let lag = backlog
        .oldest
        .map_or(TimeDelta::zero(), |at| Utc::now() - at);
    ensure!(
        lag < MAX_LAG,
        "{summary}; one has waited {} minutes; see the staff's page",
        lag.num_minutes()
    );
    Ok(Finding::Ok(summary))
}

async fn check_differences(database: &Database) -> Result<Finding> {
    let counts = difference::count_since(database, Utc::now() - TimeDelta::days(1)).await?;
    if counts.is_empty() {
        return Ok(Finding::Ok("none in the last day".into()));
    }
    let listed: Vec<String> = (counts.iter())
        .map(|(kind, count)| format!("{count} {kind}"))
        .collect();
    let summary = format!("in the last day: {}", listed.join(", "));

    // The other kinds are the registry's ordinary life, and have been dealt with.
    let needs_staff =
        [DifferenceKind::Unsecured, DifferenceKind::Unreleased].map(|kind| kind.to_string());
    if counts.iter().any(|(kind, _)| needs_staff.contains(kind)) {
        return Ok(Finding::Warning(format!("{summary}; see the staff's page")));
    }
    Ok(Finding::Ok(summary))
}
