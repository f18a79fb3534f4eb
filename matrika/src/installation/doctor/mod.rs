//! `matrika doctor`: checks an installation and the daemons of this host, and says what to do about them.
//!
//! Each `check_` function returns an error if its check fails, and a [`Finding`] otherwise.

mod background;
mod daemons;
mod database;
mod key;
mod report;
mod upstream;

use std::path::Path;

use anyhow::{Context, Result};
use chrono::Utc;
use database::{check_clock, check_role, check_schema, check_server};
use matrika_daemon::{Config, judge_dates, tls};
use matrika_pki::Certificate;

use matrika_store::{Database, Role};
use report::{Finding, Report};
use strum::IntoEnumIterator;

use crate::output::Format;

pub async fn run(config_path: &Path, config: &Config, format: &Format) -> Result<()> {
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
    if let Some(path) = &config.upstream.certificate {
        report.add("upstream.certificate", check_certificate(path));
    }

    daemons::add_checks(&mut report, config_path).await?;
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
        report.add(
            &format!("role {role}"),
            check_role(config, database, role).await,
        );
    }
    report.add("key", key::check(config, database).await);
    if config.upstream.address.is_some() {
        upstream::add_checks(report, database).await;
    }
    background::add_checks(report, database).await
}

/// Checks the dates of the certificate in a file, whether or not a daemon has loaded it.
fn check_certificate(path: &Path) -> Result<Finding> {
    let chain = tls::read_chain(path)?;
    let first = chain.first().context("the file has no certificate")?;
    let certificate = Certificate::from_der(first)?;

    let day = certificate.expires_at().date_naive();
    let findings = judge_dates(&certificate, Utc::now());
    Finding::from_findings(findings, format!("the file's is good until {day}"))
}
