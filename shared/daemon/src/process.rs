//! A daemon's life cycle: it reads the configuration, checks the database, serves, reloads on
//! SIGHUP, and stops in good order on SIGINT or SIGTERM.
//!
//! The logging filter names this module, so that these events are logged at every level. Keep their
//! log lines here.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use matrika_store::schema::{self, SchemaError};
use matrika_store::secret::Key;
use matrika_store::{Database, RequestLog, Role, Store, registry_key};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use sd_notify::NotifyState;
use secrecy::ExposeSecret;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::config::{self, Config};
use crate::sockets::InheritedSockets;
use crate::{Shutdown, monitor, start_logging};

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
}

/// What a daemon's start function gets. A reload replaces the configuration and begins a new
/// generation of `shutdown`, but keeps the pool and the request log.
#[derive(Clone)]
pub struct Daemon {
    pub config: Arc<Config>,
    pub database: Database,
    pub request_log: RequestLog,
    pub shutdown: Shutdown,
    /// The registry key, if this program has one.
    key: Option<Key>,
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
    let config = load_config(role, options)?;
    let inherited = InheritedSockets::take()?;
    // Listen for SIGHUP early, since it would otherwise kill a daemon that is still starting.
    let hangups = signal(SignalKind::hangup())?;
    start_logging(&config.log);
    raise_open_file_limit()?;

    let database = open_database(role, &config, options.check).await?;
    let shutdown = if options.check {
        Shutdown::check_only()
    } else {
        Shutdown::on_signals(&[SignalKind::interrupt(), SignalKind::terminate()])?
    };
    let mut key = None;
    if role.holds_registry_key() {
        let keys = config.registry_keys()?;
        key = Some(if options.check {
            keys.newest.into()
        } else {
            registry_key::unlock(&database, keys).await?
        });
    }
    let mut daemon = Daemon {
        key,
        config,
        request_log: RequestLog::start(database.clone()),
        database,
        shutdown,
    };

    let start_with_monitor = async |daemon: Daemon| {
        let monitor_result =
            monitor::start(role, &daemon.config, &daemon.database, &daemon.shutdown);
        let start_result = start(daemon).await;
        monitor_result.and(start_result)
    };
    if options.check {
        return start_with_monitor(daemon).await;
    }

    daemon
        .start_generation(daemon.config.clone(), &start_with_monitor)
        .await?;
    inherited.check_all_in_use()?;
    // From here on, a socket closes as soon as a reload stops using it.
    drop(inherited);

    tracing::info!("{role} {READY}");
    notify_systemd(NotifyState::Ready);
    tokio::spawn(ping_watchdog());
    tokio::spawn(daemon.request_log.clone().maintain_partitions());

    daemon
        .reload_until_shutdown(role, options, hangups, &start_with_monitor)
        .await;
    daemon.stop(role).await
}

fn load_config(role: Role, options: &Options) -> Result<Arc<Config>> {
    let config = Config::load_for(&options.config, role.into())?;
    Ok(Arc::new(config))
}

/// Raises the soft limit on open files to the hard one. The usual soft limit of 1,024 is below our
/// own cap on connections.
fn raise_open_file_limit() -> Result<()> {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard).ok();
    Ok(())
}

impl Daemon {
    /// Builds a [`Store`] on this daemon's pool and key.
    pub fn store(&self) -> Result<Store> {
        let key = self.key.clone().context("this program has no key")?;
        Ok(self.config.store(self.database.clone(), key))
    }

    /// Returns a copy of this daemon with a new pool, which connects under another role.
    pub async fn in_role(&self, role: Role) -> Result<Self> {
        let database = open_database(role, &self.config, self.shutdown.is_check_only).await?;
        Ok(Self {
            database,
            ..self.clone()
        })
    }

    /// Starts a new generation with this configuration, and retires the current one. If `start`
    /// fails, the new generation never runs, and the current one goes on serving.
    async fn start_generation(
        &mut self,
        config: Arc<Config>,
        start: impl AsyncFn(Self) -> Result<()>,
    ) -> Result<()> {
        let next = Self {
            config,
            shutdown: self.shutdown.next_generation(),
            ..self.clone()
        };
        if let Err(error) = start(next.clone()).await {
            next.shutdown.retire();
            return Err(error);
        }

        next.shutdown.activate();
        let previous = std::mem::replace(self, next);
        previous.shutdown.retire();
        Ok(())
    }

    /// Reloads the configuration at each SIGHUP, and returns when the shutdown begins.
    async fn reload_until_shutdown(
        &mut self,
        role: Role,
        options: &Options,
        mut hangups: Signal,
        start: impl AsyncFn(Self) -> Result<()>,
    ) {
        loop {
            tokio::select! {
                () = self.shutdown.wait_for_shutdown() => return,
                _ = hangups.recv() => {}
            }

            let result = match load_config(role, options) {
                Ok(config) => self.start_generation(config, &start).await,
                Err(error) => Err(error),
            };
            match result {
                Ok(()) => tracing::info!("{role} has reloaded"),
                Err(error) => tracing::error!("{role} keeps its old configuration: {error:#}"),
            }
        }
    }

    /// Waits for the open requests to finish, and then for their log records to be written.
    async fn stop(&self, role: Role) -> Result<()> {
        tracing::info!("{role} is stopping");
        notify_systemd(NotifyState::Stopping);

        let grace_period = self.config.limits.shutdown_timeout;
        self.shutdown.finish(grace_period).await;
        self.request_log
            .flush()
            .await
            .context("the last records are lost")
    }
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

/// Creates the pool for a role, and waits until the database answers with the expected schema. A
/// check-only run validates the URL but does not connect.
async fn open_database(role: Role, config: &Config, is_check_only: bool) -> Result<Database> {
    let url = config
        .role_url(role)
        .with_context(|| format!("the configuration must set database.{role}"))?;

    let context = || format!("cannot use database.{role}");
    let database = config
        .open_database(url.expose_secret(), role.into())
        .with_context(context)?;
    if !is_check_only {
        wait_for_schema(&database, config.database.startup_wait)
            .await
            .with_context(context)?;
    }
    Ok(database)
}

/// Checks the schema, retrying for up to `max_wait` while the database is unavailable. After a
/// power cut, the database may start later than the daemon.
async fn wait_for_schema(database: &Database, max_wait: Duration) -> Result<(), SchemaError> {
    let started_at = Instant::now();
    loop {
        match schema::check(database).await {
            Err(error) if error.is_transient() && started_at.elapsed() < max_wait => {
                tracing::warn!(%error, "waiting for the database");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            result => return result,
        }
    }
}
