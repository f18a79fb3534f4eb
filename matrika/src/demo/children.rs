//! The processes that the demo starts, and stops again.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use matrika_store::Role;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::process::{Child, Command};
use tokio::time::{Instant, sleep, timeout};

use super::folder::Folder;

const START_WITHIN: Duration = Duration::from_secs(90);
const STOP_WITHIN: Duration = Duration::from_secs(20);

struct Running {
    name: &'static str,
    child: Child,
    log: PathBuf,
    /// What it writes to its log once it answers.
    ready: &'static str,
}

pub struct Children<'a> {
    folder: &'a Folder,
    running: Vec<Running>,
}

pub fn find_on_path(program: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}

/// A command that gets SIGINT if we are killed, where util-linux can arrange that.
pub fn command(program: &Path) -> Command {
    let mut command = match find_on_path("setpriv") {
        Some(setpriv) => {
            let mut command = Command::new(setpriv);
            command.args(["--pdeathsig", "INT"]).arg(program);
            command
        }
        None => Command::new(program),
    };
    // The demo's file already holds these, under its `--set`s.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("MATRIKA_"))
    {
        command.env_remove(name);
    }
    // A group of its own keeps Ctrl-C from stopping the database before the daemons.
    command
        .stdin(Stdio::null())
        .process_group(0)
        .kill_on_drop(true);
    command
}

impl<'a> Children<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        Self {
            folder,
            running: Vec::new(),
        }
    }

    pub fn start(
        &mut self,
        name: &'static str,
        command: &mut Command,
        ready: &'static str,
    ) -> Result<()> {
        let log = self.folder.write(&format!("log/{name}.log"), "")?;
        let file = File::options().append(true).open(&log)?;
        let child = command
            .stdout(file.try_clone()?)
            .stderr(file)
            .spawn()
            .with_context(|| format!("cannot start {name}"))?;
        self.running.push(Running {
            name,
            child,
            log,
            ready,
        });
        Ok(())
    }

    pub fn start_daemon(&mut self, role: Role, config: &Path) -> Result<()> {
        let (program, subcommand) = crate::installation::program(role)?;
        self.start(
            role.into(),
            command(&program)
                .args(subcommand)
                .arg("--config")
                .arg(config),
            matrika_daemon::READY,
        )
    }

    pub async fn wait_until_ready(&mut self) -> Result<()> {
        let deadline = Instant::now() + START_WITHIN;
        for Running {
            name,
            child,
            log,
            ready,
        } in &mut self.running
        {
            loop {
                let ended = child.try_wait()?.is_some();
                let written = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
                if ended || Instant::now() > deadline {
                    bail!(
                        "{name} did not start. Its log, {}, says:\n{}",
                        log.display(),
                        written.trim_end()
                    );
                } else if written.contains(*ready) {
                    break;
                }
                sleep(Duration::from_millis(20)).await;
            }
        }
        Ok(())
    }

    pub fn pids(&self) -> BTreeMap<&'static str, u32> {
        self.running
            .iter()
            .filter_map(|running| Some((running.name, running.child.id()?)))
            .collect()
    }

    /// Reports a process that ends. The others go on, as they would in production.
    pub async fn watch(&mut self) -> Result<()> {
        loop {
            sleep(Duration::from_millis(200)).await;
            self.running.retain_mut(
                |Running {
                     name, child, log, ..
                 }| match child.try_wait() {
                    Ok(Some(status)) => {
                        tracing::warn!("{name} has ended ({status}); its log is {}", log.display());
                        false
                    }
                    _ => true,
                },
            );
        }
    }

    /// The last to start is the first to stop. To PostgreSQL, SIGINT means a fast and clean stop.
    pub async fn stop(&mut self) {
        while let Some(Running { mut child, .. }) = self.running.pop() {
            if let Some(pid) = child.id().and_then(|pid| pid.try_into().ok()) {
                kill(Pid::from_raw(pid), Signal::SIGINT).ok();
            }
            if timeout(STOP_WITHIN, child.wait()).await.is_err() {
                child.kill().await.ok();
            }
        }
    }
}
