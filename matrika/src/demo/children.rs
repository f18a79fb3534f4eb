//! Starts the demo's child processes, watches them, and stops them again.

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
use crate::installation::daemons;

const START_TIMEOUT: Duration = Duration::from_secs(90);
const STOP_TIMEOUT: Duration = Duration::from_secs(20);

pub fn find_on_path(program: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}

/// Prepares the command for a child process. Where util-linux's `setpriv` is installed, the child
/// gets SIGINT if the demo is killed.
pub fn command(program: &Path) -> Command {
    let mut command = match find_on_path("setpriv") {
        Some(setpriv) => {
            let mut command = Command::new(setpriv);
            command.args(["--pdeathsig", "INT"]).arg(program);
            command
        }
        None => Command::new(program),
    };

    // The demo's configuration file already has these variables' values, with `--set` applied on
    // top. Passing them on would let them override `--set`.
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("MATRIKA_") {
            command.env_remove(name);
        }
    }

    // A process group of its own keeps Ctrl-C from stopping the database before the daemons.
    command
        .stdin(Stdio::null())
        .process_group(0)
        .kill_on_drop(true);
    command
}

struct Process {
    name: &'static str,
    child: Child,
    log_path: PathBuf,
    /// What the process writes to its log once it accepts connections.
    ready_message: &'static str,
}

impl Process {
    async fn wait_until_ready(&mut self, deadline: Instant) -> Result<()> {
        loop {
            let has_ended = self.child.try_wait()?.is_some();
            let log = String::from_utf8_lossy(&fs::read(&self.log_path)?).into_owned();
            if has_ended || Instant::now() > deadline {
                bail!(
                    "{} did not start. Its log, {}, says:\n{}",
                    self.name,
                    self.log_path.display(),
                    log.trim_end()
                );
            }
            if log.contains(self.ready_message) {
                return Ok(());
            }
            sleep(Duration::from_millis(20)).await;
        }
    }

    /// Tells whether the process has ended, and logs a warning if so.
    fn warn_if_ended(&mut self) -> bool {
        let Ok(Some(status)) = self.child.try_wait() else {
            return false;
        };
        tracing::warn!(
            "{} has ended ({status}); its log is {}",
            self.name,
            self.log_path.display()
        );
        true
    }

    /// Sends SIGINT, which to PostgreSQL means a fast and clean stop. Kills a process that lingers.
    async fn stop(mut self) {
        if let Some(pid) = self.child.id()
            && let Ok(pid) = pid.try_into()
        {
            kill(Pid::from_raw(pid), Signal::SIGINT).ok();
        }
        if timeout(STOP_TIMEOUT, self.child.wait()).await.is_err() {
            self.child.kill().await.ok();
        }
    }
}

pub struct Children<'a> {
    folder: &'a Folder,
    /// The processes in the order in which they were started.
    running: Vec<Process>,
}

impl<'a> Children<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        Self {
            folder,
            running: Vec::new(),
        }
    }

    /// Starts a process, with its output going to `log/NAME.log`.
    pub fn start(
        &mut self,
        name: &'static str,
        command: &mut Command,
        ready_message: &'static str,
    ) -> Result<()> {
        let log_path = self.folder.write(&format!("log/{name}.log"), "")?;
        let log = File::options().append(true).open(&log_path)?;
        let child = command
            .stdout(log.try_clone()?)
            .stderr(log)
            .spawn()
            .with_context(|| format!("cannot start {name}"))?;

        self.running.push(Process {
            name,
            child,
            log_path,
            ready_message,
        });
        Ok(())
    }

    pub fn start_daemon(&mut self, role: Role, config_path: &Path) -> Result<()> {
        let program = daemons::program(role)?;
        let mut command = command(&program.path);
        command.args(program.subcommand);
        command.arg("--config").arg(config_path);
        self.start(role.into(), &mut command, matrika_daemon::READY)
    }

    /// Waits until every process has logged that it is ready. Fails if one ends or takes too long.
    pub async fn wait_until_ready(&mut self) -> Result<()> {
        let deadline = Instant::now() + START_TIMEOUT;
        for process in &mut self.running {
            process.wait_until_ready(deadline).await?;
        }
        Ok(())
    }

    pub fn pids(&self) -> BTreeMap<&'static str, u32> {
        let mut pids = BTreeMap::new();
        for process in &self.running {
            if let Some(pid) = process.child.id() {
                pids.insert(process.name, pid);
            }
        }
        pids
    }

    /// Reports each process that ends, and never returns. The others go on, as in production.
    pub async fn watch(&mut self) -> Result<()> {
        loop {
            sleep(Duration::from_millis(200)).await;
            self.running.retain_mut(|process| !process.warn_if_ended());
        }
    }

    /// Stops the processes in reverse order, so that the database is the last.
    pub async fn stop(&mut self) {
        while let Some(process) = self.running.pop() {
            process.stop().await;
        }
    }
}
