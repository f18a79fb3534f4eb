//! `matrika config check`: has each daemon rehearse its start.

use std::path::Path;

use anyhow::{Result, ensure};
use matrika_daemon::Config;
use tokio::process::Command;

use crate::output::say;

pub async fn run(path: &Path) -> Result<()> {
    Config::load(path)?;
    let (mut checked, mut faults) = (0, 0);
    for role in super::daemons() {
        if Config::load_for(path, role.into()).is_ok_and(|config| config.role_url(role).is_none()) {
            say(&format!(
                "{role}: not for this host, as database.{role} is not set"
            ))?;
            continue;
        }
        let (program, subcommand) = super::program(role)?;
        let output = Command::new(program)
            .args(subcommand)
            .arg("--check")
            .arg("--config")
            .arg(path)
            .output()
            .await?;
        let said = String::from_utf8_lossy(&output.stderr);
        let cause = said
            .lines()
            .last()
            .and_then(|line| line.split_once(": "))
            .map_or("it failed", |(_, cause)| cause);
        say(&format!(
            "{role}: {}",
            if output.status.success() { "ok" } else { cause }
        ))?;
        (checked, faults) = (checked + 1, faults + usize::from(!output.status.success()));
    }
    ensure!(checked > 0, "no daemon has a database URL");
    ensure!(faults == 0, "{faults} of {checked} daemons would not start");
    Ok(())
}
