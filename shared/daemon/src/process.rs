//! A daemon's life cycle: it reads the configuration, checks the database, serves, reloads on
//! SIGHUP, and stops in good order on SIGINT or SIGTERM.
//!
//! The logging filter names this module, so that these events are logged at every level. Keep their
//! log lines here.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use matrika_store::Role;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use sd_notify::NotifyState;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::mpsc::Receiver;

use crate::config::{self, Config};
use crate::control::{self, Command, Request, RunningDaemon};
use crate::findings::Findings;
use crate::generations::Generations;
use crate::sockets::InheritedSockets;
use crate::{Daemon, Shutdown, start_logging};

/// The text that a daemon logs, at every log level, once it is serving.
pub const READY: &str = "is ready";

// The command-line options of every daemon. A doc comment here would become `--help` text.
#[derive(Args)]
pub struct Options {
    /// The configuration file
    #[arg(long, value_name = "FILE", env = "MATRIKA_CONFIG", default_value = config::DEFAULT_PATH)]
    pub config: PathBuf,
    /// Only check the configuration and its files, with no database and no listening
    #[arg(long)]
    pub check: bool,
    /// Have the running daemon with this process id reload, and fail if it cannot
    #[arg(long, value_name = "PID", conflicts_with = "check")]
    pub reload: Option<u32>,
}

/// Runs a daemon as the whole of its `main`: parses the command line, and serves until a signal.
///
/// `start` must open the daemon's listeners, spawn its loops and return. It is called again with
/// the new configuration at each reload.
pub fn run(role: Role, about: &'static str, start: impl AsyncFn(Daemon) -> Result<()>) -> ExitCode {
    let name: &'static str = role.into();
    let command = Options::augment_args(clap::Command::new(name))
        .version(env!("CARGO_PKG_VERSION"))
        .about(about);
    exit_code(name, run_command(command, role, start))
}

fn run_command(
    command: clap::Command,
    role: Role,
    start: impl AsyncFn(Daemon) -> Result<()>,
) -> Result<()> {
    let options = Options::from_arg_matches(&command.get_matches())?;
    let runtime = tokio::runtime::Runtime::new()?;
    runtime.block_on(serve(role, &options, start))
}

/// Converts a program's result to its exit code, printing any error with its causes on one line.
pub fn exit_code(program: &str, result: Result<()>) -> ExitCode {
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{program}: {error:#}");
    ExitCode::FAILURE
}

/// Like [`run`], for a program that parses its own arguments and has its own runtime.
pub async fn serve(
    role: Role,
    options: &Options,
    start: impl AsyncFn(Daemon) -> Result<()>,
) -> Result<()> {
    if let Some(pid) = options.reload {
        let findings = RunningDaemon::with_pid(role, pid)?
            .ask(Command::Reload)
            .await?;
        findings.into_warnings()?;
        return Ok(());
    }

    let config = Config::load_for(&options.config, role.into())?;
    start_logging(&config.log);
    if options.check {
        let daemon = Daemon::open(role, config, Shutdown::check_only()).await?;
        let generations = Generations::new(daemon, &options.config, start);
        for warning in generations.check_files().await? {
            println!("{warning}");
        }
        return Ok(());
    }

    let inherited = InheritedSockets::take()?;
    // Listen for SIGHUP early, since it would otherwise kill a daemon that is still starting.
    let hangups = signal(SignalKind::hangup())?;
    raise_open_file_limit()?;

    let daemon = Daemon::open(role, config, Shutdown::new()).await?;
    let stop_signals = [SignalKind::interrupt(), SignalKind::terminate()];
    daemon.shutdown.drain_on(&stop_signals)?;
    let config = daemon.config.clone();
    let mut generations = Generations::new(daemon, &options.config, start);
    generations.start(config).await?;
    inherited.check_all_in_use()?;
    // From here on, a socket closes as soon as a reload stops using it.
    drop(inherited);

    let requests = control::listen(role, &options.config);
    tracing::info!("{role} {READY}");
    notify_systemd(NotifyState::Ready);
    tokio::spawn(ping_watchdog());
    tokio::spawn(generations.daemon.request_log.clone().maintain_partitions());

    obey_until_stopped(&mut generations, hangups, requests).await;
    stop(&generations.daemon).await
}

/// Raises the soft limit on open files to the hard one. The usual soft limit of 1,024 is below our
/// own cap on connections.
fn raise_open_file_limit() -> Result<()> {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard).ok();
    Ok(())
}

/// Answers SIGHUP and the control socket, and returns when a signal asks the daemon to stop.
async fn obey_until_stopped(
    generations: &mut Generations<'_, impl AsyncFn(Daemon) -> Result<()>>,
    mut hangups: Signal,
    mut requests: Receiver<Request>,
) {
    loop {
        tokio::select! {
            () = generations.daemon.shutdown.wait_for_signal() => return,
            _ = hangups.recv() => {
                reload(generations).await;
            }
            Some(request) = requests.recv() => {
                let findings = match request.command {
                    Command::Examine => generations.examine().await,
                    Command::Reload => reload(generations).await,
                };
                request.reply.send(findings).ok();
            }
        }
    }
}

async fn reload(generations: &mut Generations<'_, impl AsyncFn(Daemon) -> Result<()>>) -> Findings {
    let role = generations.daemon.role;
    let mut findings = Findings::default();
    match generations.reload().await {
        Ok(()) => tracing::info!("{role} has reloaded"),
        Err(error) => {
            tracing::error!("{role} keeps its old configuration: {error:#}");
            findings.add_error(format!("it keeps its old configuration: {error:#}"));
        }
    }
    findings
}

/// Gives a load balancer time to turn away, waits for the open requests to finish, and then for
/// their log records to be written.
async fn stop(daemon: &Daemon) -> Result<()> {
    tracing::info!("{} is stopping", daemon.role);
    notify_systemd(NotifyState::Stopping);

    let limits = &daemon.config.limits;
    tokio::time::sleep(limits.drain_time).await;
    daemon.shutdown.finish(limits.shutdown_timeout).await;

    let (flushed, ()) = tokio::join!(daemon.request_log.flush(), daemon.withdraw_key());
    flushed.context("the last records are lost")
}

/// Reports a change of state to systemd. This does nothing if the daemon runs without systemd.
fn notify_systemd(state: NotifyState<'_>) {
    sd_notify::notify(&[state]).ok();
}

/// Pings systemd's watchdog three times in each of its periods, if the watchdog is enabled.
async fn ping_watchdog() {
    while let Some(period) = sd_notify::watchdog_enabled() {
        notify_systemd(NotifyState::Watchdog);
        tokio::time::sleep(period / 3).await;
    }
}
