//! `matrika doctor`: checks the things that go wrong slowly, and says what to do about them.
//!
//! Each `check_` function returns an error if its check fails, and a [`Finding`] otherwise.

mod background;
mod database;
mod key;
mod report;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use chrono::{TimeDelta, Utc};
use database::{check_clock, check_role, check_schema, check_server};
use matrika_daemon::{Config, tls};

use matrika_store::{Database, Role};
use report::{Finding, Report};
use strum::IntoEnumIterator;

use crate::output::Format;

/// How long before a certificate expires the warnings start.
const CERTIFICATE_NOTICE: TimeDelta = TimeDelta::days(14);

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

    report.print(format)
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
    report.add("key", key::check(config, database).await);
    background::add_checks(report, database).await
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
