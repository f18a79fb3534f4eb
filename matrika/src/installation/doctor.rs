//! `matrika doctor`: looks at what goes wrong slowly, and says what to do.

use anyhow::{Context, Result, ensure};
use chrono::{TimeDelta, Utc};
use matrika_daemon::{Config, tls};
use matrika_maintenance::health;
use matrika_store::{Database, Role, schema};
use matrika_value::Time;
use secrecy::ExposeSecret;
use serde_json::json;
use strum::IntoEnumIterator;

use crate::output::Format;

const CERTIFICATE_NOTICE: TimeDelta = TimeDelta::days(14);
const MAX_LAG: TimeDelta = TimeDelta::minutes(5);
/// A code from an authenticator lasts 30 seconds.
const MAX_SKEW: TimeDelta = TimeDelta::seconds(5);

enum Finding {
    Ok(String),
    Warning(String),
}

pub async fn run(config: &Config, format: &Format) -> Result<()> {
    let database = config
        .open_database(config.owner_url()?, "matrika doctor")
        .context("database.url")?;
    let mut findings = vec![("database".to_owned(), server(&database).await)];
    if findings.iter().all(|(_, finding)| finding.is_ok()) {
        let fits = schema::check(&database)
            .await
            .map(|()| Finding::Ok("it is this program's".into()));
        let is_usable = fits.is_ok();
        findings.extend([
            ("clock".into(), clock(&database).await),
            ("schema".into(), fits.map_err(Into::into)),
        ]);
        if is_usable {
            for role in Role::iter() {
                findings.push((format!("role {role}"), login(config, role).await));
            }
            let (now, key) = (Utc::now(), key(config, &database).await);
            let backlog = health::backlog(&database, now).await?;
            let mail = lag(backlog.mail_due, now, "smimed");
            let looks = [
                ("key", key),
                ("revocation", Ok(lists(&backlog, now))),
                ("outbox", outbox(&backlog, now)),
                ("signed mail", mail),
            ];
            findings.extend(looks.map(|(name, finding)| (name.into(), finding)));
        }
    }
    for (name, path) in [
        ("tls", &config.tls.certificate),
        ("callback", &config.callback.certificate),
    ] {
        findings.extend(path.iter().map(|path| {
            (
                format!("{name}.certificate"),
                tls::expiry(path).and_then(|expiry| certificate(expiry, Utc::now())),
            )
        }));
    }

    let failures = findings
        .iter()
        .filter(|(_, finding)| finding.is_err())
        .count();
    let rows = findings.into_iter().map(|(check, finding)| {
        let (status, detail) = match finding {
            Ok(Finding::Ok(detail)) => ("ok", detail),
            Ok(Finding::Warning(detail)) => ("warning", detail),
            Err(error) => ("failed", format!("{error:#}")),
        };
        json!({ "check": check, "status": status, "detail": detail })
    });
    format.table(rows.collect(), &["check", "status", "detail"])?;
    ensure!(failures == 0, "checks that failed: {failures}");
    Ok(())
}

async fn server(database: &Database) -> Result<Finding> {
    let health::Server {
        version,
        is_durable,
        standbys,
        waits_for_standby,
        ..
    } = health::server(database).await?;
    ensure!(
        standbys > 0 || !waits_for_standby,
        "every commit waits for a standby, and none is connected"
    );
    Ok(match (is_durable, standbys, waits_for_standby) {
        (false, ..) => Finding::Warning(
            "fsync or synchronous_commit is off, so a crash loses what was acknowledged".into(),
        ),
        (_, 1.., false) => Finding::Warning(
            "commits do not wait for the standby, so its promotion loses the last of them".into(),
        ),
        _ => Finding::Ok(format!("PostgreSQL {version}; standbys: {standbys}")),
    })
}

async fn clock(database: &Database) -> Result<Finding> {
    let (before, theirs, after) = (
        Utc::now(),
        health::server(database).await?.clock,
        Utc::now(),
    );
    let skew = (theirs - theirs.clamp(before, after.max(before))).abs();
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

async fn login(config: &Config, role: Role) -> Result<Finding> {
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

async fn key(config: &Config, database: &Database) -> Result<Finding> {
    let fits = health::key_fits(&config.open_store(database.clone())?).await?;
    ensure!(
        fits != Some(false),
        "keys.registry is not the key that this database was written with"
    );
    Ok(Finding::Ok(
        if fits.is_some() {
            "it opens what is stored"
        } else {
            "nothing is stored yet"
        }
        .into(),
    ))
}

fn lists(backlog: &health::Backlog, now: Time) -> Finding {
    match (backlog.stale_crls, backlog.oldest_crl) {
        (0, None) => Finding::Ok("no list has been needed yet".into()),
        (0, Some(oldest)) => Finding::Ok(format!(
            "lists: {}; the oldest is {} h old",
            backlog.crls,
            (now - oldest).num_hours()
        )),
        (stale, _) => Finding::Warning(format!(
            "{stale} of {} lists are out of date, so their certificates wait; see smimed's log",
            backlog.crls
        )),
    }
}

fn outbox(backlog: &health::Backlog, now: Time) -> Result<Finding> {
    let finding = lag(backlog.outbox_due, now, "the worker")?;
    Ok(match backlog.outbox_failing {
        0 => finding,
        count => Finding::Warning(format!(
            "messages that are being retried: {count}; see the worker's log"
        )),
    })
}

fn lag(due: Option<Time>, now: Time, program: &str) -> Result<Finding> {
    let lag = now - due.unwrap_or(now);
    ensure!(
        lag < MAX_LAG,
        "a message has waited {} minutes; is {program} running?",
        lag.num_minutes()
    );
    Ok(Finding::Ok(format!("{} s behind", lag.num_seconds())))
}

fn certificate(expiry: Time, now: Time) -> Result<Finding> {
    let day = expiry.date_naive();
    ensure!(now < expiry, "it expired on {day}");
    Ok(if expiry - now < CERTIFICATE_NOTICE {
        Finding::Warning(format!(
            "it expires on {day}; renew it, and reload the daemons"
        ))
    } else {
        Finding::Ok(format!("good until {day}"))
    })
}
