//! `matrika config check`: runs each daemon with `--check`, to tell whether it would start and serve.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use matrika_daemon::Config;
use matrika_maintenance::key;
use matrika_store::Role;
use matrika_store::registry_key::KeyError;
use nix::unistd::Uid;
use tokio::process::Command;

use super::systemd::{Systemd, UnitState};
use super::{daemons, ports};
use crate::output::print_line;

/// The host that a configuration file is for.
pub struct Host<'a> {
    pub config_path: &'a Path,
    pub systemd: Option<Systemd>,
}

pub async fn run(config_path: &Path) -> Result<()> {
    Config::load(config_path)?;
    let host = Host::new(config_path).await?;

    let mut checked = 0;
    let mut failed = 0;
    for role in daemons::roles() {
        if let Some(reason) = host.reason_not_to_run(role).await? {
            print_line(&format!("{role}: not for this host, as {reason}"))?;
            continue;
        }

        checked += 1;
        match host.check(role).await {
            Ok(warnings) => {
                print_line(&format!("{role}: ok"))?;
                for warning in warnings {
                    print_line(&format!("{role}: warning: {warning}"))?;
                }
            }
            Err(error) => {
                failed += 1;
                print_line(&format!("{role}: {error:#}"))?;
            }
        }
    }

    ensure!(checked > 0, "no daemon has a database URL");
    ensure!(failed == 0, "{failed} of {checked} daemons would not work");
    check_key(config_path).await
}

/// Compares the registry key with the database's. The other checks need no database, so one that
/// cannot be asked is no failure.
async fn check_key(config_path: &Path) -> Result<()> {
    let config = match Config::load_for(config_path, "matrika") {
        Ok(config) => config,
        Err(error) => return print_line(&format!("key: not checked: {error:#}")),
    };
    let (Ok(url), Ok(keys)) = (config.owner_url(), config.registry_keys()) else {
        return print_line("key: not checked, as that takes database.url and keys.registry");
    };
    let database = config.open_database(url, "matrika")?;
    match key::verify(&database, &keys).await {
        Ok(()) => print_line("key: ok"),
        Err(KeyError::Database(error)) => print_line(&format!("key: not checked: {error}")),
        Err(error) => Err(error.into()),
    }
}

impl<'a> Host<'a> {
    pub async fn new(config_path: &'a Path) -> Result<Self> {
        Ok(Self {
            config_path,
            systemd: Systemd::of(config_path).await?,
        })
    }

    /// Says why this host is not meant to run a daemon, or returns `None` if it is.
    pub async fn reason_not_to_run(&self, role: Role) -> Result<Option<String>> {
        if let Some(systemd) = &self.systemd
            && systemd.service_state(role).await? == UnitState::Absent
        {
            return Ok(Some("its unit is masked".into()));
        }
        // If a daemon's configuration does not load, the daemon is still checked, and reports why.
        if let Ok(config) = Config::load_for(self.config_path, role.into())
            && config.role_url(role).is_none()
        {
            return Ok(Some(format!("database.{role} is not set")));
        }
        Ok(None)
    }

    /// Checks a daemon's configuration, files and ports, and returns the warnings.
    pub async fn check(&self, role: Role) -> Result<Vec<String>> {
        let config = Config::load_for(self.config_path, role.into())?;
        let program = daemons::program(role)?;
        let mut command = match &self.systemd {
            Some(systemd) if Uid::effective().is_root() => {
                let mut command = systemd.run_as(role).await?;
                command.arg(&program.path);
                command
            }
            _ => Command::new(&program.path),
        };
        command.args(program.subcommand);
        command.args(["--check", "--config"]);
        command.arg(std::path::absolute(self.config_path)?);

        let output = command.output().await?;
        if !output.status.success() {
            let stderr = String::from_utf8_lossy(&output.stderr);
            match last_error(&stderr) {
                Some(cause) => bail!("{cause}"),
                None => bail!("it was not run ({}); see the system's log", output.status),
            }
        }
        ports::check_free(role, &config, &program.path)?;

        let stdout = String::from_utf8_lossy(&output.stdout);
        Ok(stdout.lines().map(Into::into).collect())
    }
}

/// Returns the last line that a daemon wrote, without the program's name at its start.
fn last_error(stderr: &str) -> Option<&str> {
    let (_program, cause) = stderr.lines().last()?.split_once(": ")?;
    Some(cause)
}
