//! Asks this host's running daemons how they are, and finds those that should run and do not.

use std::path::Path;

use anyhow::{Result, bail};
use matrika_daemon::control::{Command, RunningDaemon};
use matrika_store::Role;

use super::report::{Finding, Report};
use crate::installation::check::Host;
use crate::installation::daemons;
use crate::installation::systemd::{UnitState, service_name};

pub async fn add_checks(report: &mut Report, config_path: &Path) -> Result<()> {
    let host = Host::new(config_path).await?;
    let is_started = is_started(&host).await?;

    for role in daemons::roles() {
        let check = format!("daemon {role}");
        let running = RunningDaemon::find(role, config_path)?;
        for daemon in &running {
            report.add(&check, examine(daemon).await);
        }
        if running.is_empty() && host.reason_not_to_run(role).await?.is_none() {
            report.add(&check, explain_absence(&host, role, is_started).await);
        }
    }
    Ok(())
}

/// Tells whether the operator has started this host's daemons. Until then, none is missing.
async fn is_started(host: &Host<'_>) -> Result<bool> {
    if let Some(systemd) = &host.systemd
        && systemd.target_state().await? == UnitState::Started
    {
        return Ok(true);
    }
    for role in daemons::roles() {
        if !RunningDaemon::find(role, host.config_path)?.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

async fn examine(daemon: &RunningDaemon) -> Result<Finding> {
    let findings = daemon.ask(Command::Examine).await?;
    Finding::from_findings(findings, format!("it serves, as process {}", daemon.pid))
}

/// Reports on a daemon that is not running, with the cause if a check of its files shows one.
async fn explain_absence(host: &Host<'_>, role: Role, is_started: bool) -> Result<Finding> {
    match host.check(role).await {
        Err(error) if is_started => bail!("it is not running: {error:#}"),
        Err(error) => Ok(Finding::Warning(format!(
            "it is not started, and would not work: {error:#}"
        ))),
        Ok(_) if !is_started => Ok(Finding::Warning("it is not started".into())),
        Ok(_) if host.systemd.is_some() => bail!(
            "it is not running; see `journalctl -u {}`",
            service_name(role)
        ),
        Ok(_) => bail!("it is not running; see its log"),
    }
}
