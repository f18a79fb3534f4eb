//! `matrika config check`: runs each daemon with `--check`, to tell whether it would start.

use std::path::Path;
use std::process::Output;

use anyhow::{Result, ensure};
use matrika_daemon::Config;
use matrika_store::Role;
use tokio::process::Command;

use super::daemons;
use crate::output::print_line;

pub async fn run(path: &Path) -> Result<()> {
    Config::load(path)?;

    let mut checked = 0;
    let mut failed = 0;
    for role in daemons::roles() {
        // If a daemon's configuration does not load, the daemon is still run, and reports why.
        if let Ok(config) = Config::load_for(path, role.into())
            && config.role_url(role).is_none()
        {
            print_line(&format!(
                "{role}: not for this host, as database.{role} is not set"
            ))?;
            continue;
        }

        let output = run_check(role, path).await?;
        checked += 1;
        if output.status.success() {
            print_line(&format!("{role}: ok"))?;
        } else {
            failed += 1;
            let stderr = String::from_utf8_lossy(&output.stderr);
            let cause = last_error(&stderr).unwrap_or("it failed");
            print_line(&format!("{role}: {cause}"))?;
        }
    }

    ensure!(checked > 0, "no daemon has a database URL");
    ensure!(failed == 0, "{failed} of {checked} daemons would not start");
    Ok(())
}

async fn run_check(role: Role, config_path: &Path) -> Result<Output> {
    let program = daemons::program(role)?;
    let mut command = Command::new(program.path);
    command.args(program.subcommand);
    command.args(["--check", "--config"]).arg(config_path);
    Ok(command.output().await?)
}

/// Returns the last line that a daemon wrote, without the program's name at its start.
fn last_error(stderr: &str) -> Option<&str> {
    let (_program, cause) = stderr.lines().last()?.split_once(": ")?;
    Some(cause)
}
