//! Asks systemd about the daemons' units, and runs a command as one of them would be run.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use matrika_daemon::config::DEFAULT_PATH;
use matrika_store::Role;
use tokio::process::Command;

/// The starts of those of a service's directives that decide which files and settings it sees.
const VIEW_DIRECTIVES: [&str; 16] = [
    "User=",
    "Group=",
    "DynamicUser=",
    "SupplementaryGroups=",
    "Environment",
    "LoadCredential",
    "SetCredential",
    "PrivateUsers=",
    "ProtectHome=",
    "ProtectSystem=",
    "ReadWritePaths=",
    "ReadOnlyPaths=",
    "InaccessiblePaths=",
    "Bind",
    "StateDirectory",
    "LogsDirectory",
];

/// The systemd that runs this installation.
pub struct Systemd;

#[derive(Clone, Copy, PartialEq)]
pub enum UnitState {
    /// The unit is masked or does not exist, so this host is not meant to run it.
    Absent,
    Stopped,
    /// The unit runs, is trying to, or has failed.
    Started,
}

impl Systemd {
    /// Returns `None` unless systemd runs this host, has our units, and they read this file.
    pub async fn of(config_path: &Path) -> Result<Option<Self>> {
        let path = config_path.canonicalize().ok();
        let is_default = path.is_some() && path == Path::new(DEFAULT_PATH).canonicalize().ok();
        if !is_default || !Path::new("/run/systemd/system").exists() {
            return Ok(None);
        }
        let is_installed = Self.target_state().await? != UnitState::Absent;
        Ok(is_installed.then_some(Self))
    }

    pub async fn target_state(&self) -> Result<UnitState> {
        unit_state("matrika.target").await
    }

    pub async fn service_state(&self, role: Role) -> Result<UnitState> {
        unit_state(&service_name(role)).await
    }

    /// Builds a command that runs the program in its arguments as a daemon's service is run: as
    /// its user, with its credentials, and with its view of the files. Only root may run it.
    pub async fn run_as(&self, role: Role) -> Result<Command> {
        let mut command = Command::new("systemd-run");
        command.args(["--quiet", "--wait", "--pipe", "--collect"]);
        // A dynamic user is named after its unit, unless the unit names another.
        command.arg(format!("--property=User=matrika-{role}"));

        let unit = systemctl(&["cat", &service_name(role)]).await?;
        for line in unit.replace("\\\n", " ").lines().map(str::trim) {
            if VIEW_DIRECTIVES.iter().any(|start| line.starts_with(start)) {
                command.arg(format!("--property={line}"));
            }
        }
        command.arg("--");
        Ok(command)
    }
}

pub fn service_name(role: Role) -> String {
    format!("matrika-{role}.service")
}

async fn unit_state(unit: &str) -> Result<UnitState> {
    let properties = systemctl(&["show", "--property=LoadState,ActiveState", unit]).await?;
    let has = |property| properties.lines().any(|line| line == property);
    if has("LoadState=masked") || has("LoadState=not-found") {
        Ok(UnitState::Absent)
    } else if has("ActiveState=inactive") {
        Ok(UnitState::Stopped)
    } else {
        Ok(UnitState::Started)
    }
}

async fn systemctl(arguments: &[&str]) -> Result<String> {
    let output = Command::new("systemctl")
        .args(arguments)
        .output()
        .await
        .context("cannot run systemctl")?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "systemctl: {}", stderr.trim());
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
