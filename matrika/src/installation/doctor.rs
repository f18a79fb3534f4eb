//! `matrika doctor`: checks the things that go wrong slowly, and says what to do about them.
//!
//! Each `check_` function returns an error if its check fails, and a [`Finding`] otherwise.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use chrono::{TimeDelta, Utc};
use matrika_daemon::{Config, tls};
use matrika_maintenance::health::{self, Backlog};
use matrika_store::{Database, Role, schema};
use matrika_value::Time;
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use strum::IntoEnumIterator;

use crate::output::Format;

/// How long before a certificate expires the warnings start.
const CERTIFICATE_NOTICE: TimeDelta = TimeDelta::days(14);
/// How long a message may wait in a queue.
const MAX_LAG: TimeDelta = TimeDelta::minutes(5);
/// How far the clocks may differ. A code from an authenticator lasts only 30 seconds.
const MAX_SKEW: TimeDelta = TimeDelta::seconds(5);

enum Finding {
    Ok(String),
    Warning(String),
}

/// The results of the checks so far.
#[derive(Default)]
struct Report {
    rows: Vec<Value>,
    failures: usize,
}

impl Report {
    fn add(&mut self, check: &str, result: Result<Finding>) {
        let (status, detail) = match result {
            Ok(Finding::Ok(detail)) => ("ok", detail),
            Ok(Finding::Warning(detail)) => ("warning", detail),
            Err(error) => {
                self.failures += 1;
                ("failed", format!("{error:#}"))
            }
        };
        let row = json!({ "check": check, "status": status, "detail": detail });
        self.rows.push(row);
    }
}

pub async fn run(config: &Config, format: &Format) -> Result<()> {
    let database = config
        .open_database(config.owner_url()?, "matrika doctor")
        .context("database.url")?;

    let mut report = Report::default();
    add_database_checks(&mut report, config, &database).await?;
    if let Some(path) = &config.tls.certificate {
        report.add("tls.certificate", check_certificate(path));
    }
    if let Some(path) = &config.callback.certificate {
        report.add("callback.certificate", check_certificate(path));
    }

    let Report { rows, failures } = report;
    format.print_table(rows, &["check", "status", "detail"])?;
    ensure!(failures == 0, "checks that failed: {failures}");
    Ok(())
}

/// Runs the checks that need the database. It stops early if the server or the schema is unusable.
async fn add_database_checks(
    report: &mut Report,
    config: &Config,
    database: &Database,
) -> Result<()> {
    let server = check_server(database).await;
    let is_server_usable = server.is_ok();
    report.add("database", server);
    if !is_server_usable {
        return Ok(());
    }

    let schema = check_schema(database).await;
    let is_schema_usable = schema.is_ok();
    report.add("clock", check_clock(database).await);
    report.add("schema", schema);
    if !is_schema_usable {
        return Ok(());
    }

    for role in Role::iter() {
        report.add(&format!("role {role}"), check_role(config, role).await);
    }
    let now = Utc::now();
    report.add("key", check_key(config, database).await);

    let backlog = health::backlog(database, now).await?;
    report.add("revocation", Ok(check_revocation_lists(&backlog, now)));
    report.add("outbox", check_outbox(&backlog, now));
    report.add("signed mail", check_lag(backlog.mail_due, now, "smimed"));
    Ok(())
}

async fn check_server(database: &Database) -> Result<Finding> {
    let server = health::server(database).await?;
    let has_standby = server.standbys > 0;
    ensure!(
        has_standby || !server.waits_for_standby,
        "every commit waits for a standby, and none is connected"
    );

    if !server.is_durable {
        return Ok(Finding::Warning(
            "fsync or synchronous_commit is off, so a crash loses what was acknowledged".into(),
        ));
    }
    if has_standby && !server.waits_for_standby {
        return Ok(Finding::Warning(
            "commits do not wait for the standby, so its promotion loses the last of them".into(),
        ));
    }
    Ok(Finding::Ok(format!(
        "PostgreSQL {}; standbys: {}",
        server.version, server.standbys
    )))
}

async fn check_schema(database: &Database) -> Result<Finding> {
    schema::check(database).await?;
    Ok(Finding::Ok("it is this program's".into()))
}

async fn check_clock(database: &Database) -> Result<Finding> {
    let before = Utc::now();
    let database_time = health::server(database).await?.clock;
    let after = Utc::now().max(before);

    // The database read its clock at some moment of the query, so only a time outside it is skew.
    let nearest = database_time.clamp(before, after);
    let skew = (database_time - nearest).abs();
    ensure!(
        skew < MAX_SKEW,
        "it is {} s from the database's; run NTP on both",
        skew.num_seconds()
    );
    Ok(Finding::Ok(format!(
        "{} ms from the database's",
        skew.num_milliseconds()
    )))
}

async fn check_role(config: &Config, role: Role) -> Result<Finding> {
    let Some(url) = config.role_url(role) else {
        return Ok(Finding::Warning(format!("database.{role} is not set")));
    };
    let database = config.open_database(url.expose_secret(), "matrika doctor")?;
    schema::check(&database).await?;
    ensure!(
        !health::server(&database).await?.is_privileged,
        "it can create roles or schemas; give the daemon a plain role"
    );
    Ok(Finding::Ok("it logs in".into()))
}

async fn check_key(config: &Config, database: &Database) -> Result<Finding> {
    let store = config.open_store(database.clone())?;
    let Some(fits) = health::key_decrypts_data(&store).await? else {
        return Ok(Finding::Ok("nothing is stored yet".into()));
    };
    ensure!(
        fits,
        "keys.registry is not the key that this database was written with"
    );
    Ok(Finding::Ok("it opens what is stored".into()))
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

fn check_certificate(path: &Path) -> Result<Finding> {
    let expiry = tls::expiry(path)?;
    let now = Utc::now();
    let day = expiry.date_naive();
    ensure!(now < expiry, "it expired on {day}");

    if expiry - now < CERTIFICATE_NOTICE {
        return Ok(Finding::Warning(format!(
            "it expires on {day}; renew it, and reload the daemons"
        )));
    }
    Ok(Finding::Ok(format!("good until {day}")))
}
