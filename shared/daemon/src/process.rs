//! A daemon's life: read the configuration, check the database, serve, and stop in good order.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser};
use matrika_registry::store::schema::{self, Role};
use matrika_registry::store::{Database, Journal};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use secrecy::ExposeSecret;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::config::{self, Config, LogLevel};

/// A daemon logs this, at every level of logging, once it answers.
pub const READY: &str = "is ready";

#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The configuration file
    #[arg(long, value_name = "FILE", env = "MATRIKA_CONFIG", default_value = config::DEFAULT_PATH)]
    config: PathBuf,
}

/// What a daemon is given to start with.
#[derive(Clone)]
pub struct Daemon {
    pub config: Arc<Config>,
    pub database: Database,
    pub journal: Journal,
    pub shutdown: Shutdown,
}

/// Tells tasks to stop, and waits until they have.
#[derive(Clone, Default)]
pub struct Shutdown {
    token: CancellationToken,
    tasks: TaskTracker,
}

impl Shutdown {
    /// One that SIGINT, SIGTERM and their like will begin.
    pub fn on_signals(signals: &[SignalKind]) -> Result<Self> {
        let shutdown = Self::default();
        for kind in signals {
            let (mut signal, token) = (signal(*kind)?, shutdown.token.clone());
            tokio::spawn(async move {
                signal.recv().await;
                token.cancel();
            });
        }
        Ok(shutdown)
    }

    pub async fn begun(&self) {
        self.token.cancelled().await;
    }

    /// Starts a task that the shutdown will wait for.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(task);
    }

    /// Runs a step over and over, with a pause whenever it fails or finds nothing more to do.
    pub fn repeat<F, E>(&self, what: &'static str, pause: Duration, mut step: impl FnMut() -> F + Send + 'static)
    where
        F: Future<Output = Result<bool, E>> + Send,
        E: std::fmt::Display,
    {
        let token = self.token.clone();
        self.spawn(async move {
            while !token.is_cancelled() {
                let has_more =
                    step().await.inspect_err(|error| tracing::warn!(%error, "{what} must wait")).unwrap_or(false);
                if !has_more {
                    token.run_until_cancelled(tokio::time::sleep(pause)).await;
                }
            }
        });
    }

    /// Begins the shutdown, if it has not begun, and waits for the tasks, though not for ever.
    pub async fn finish(&self, patience: Duration) {
        self.token.cancel();
        self.tasks.close();
        if tokio::time::timeout(patience, self.tasks.wait()).await.is_err() {
            tracing::warn!(unfinished = self.tasks.len(), "stopping without waiting for every connection");
        }
    }
}

/// The whole of a daemon's `main`. `start` opens its listeners and returns.
pub fn run(role: Role, about: &'static str, start: impl AsyncFnOnce(Daemon) -> Result<()>) -> ExitCode {
    let name: &'static str = role.into();
    let matches = Arguments::command().name(name).about(about).get_matches();
    let result = Arguments::from_arg_matches(&matches).map_err(Into::into).and_then(|arguments| {
        let config = Config::load(&arguments.config)?;
        tokio::runtime::Runtime::new()?.block_on(serve(role, config, start))
    });
    exit_code(name, result)
}

/// Prints an error with its causes, on one line.
pub fn exit_code(program: &str, result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    eprintln!("{program}: {error:#}");
    ExitCode::FAILURE
}

pub fn start_logging(level: LogLevel) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let lines =
        tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_ansi(std::io::stderr().is_terminal());
    let filter = Targets::new()
        .with_default(level)
        .with_target("sqlx", level.min(Level::WARN))
        .with_target(module_path!(), Level::INFO);
    tracing_subscriber::registry().with(lines).with(filter).init();
}

/// As [`run`], for a program that reads its own arguments.
pub async fn serve(role: Role, config: Config, start: impl AsyncFnOnce(Daemon) -> Result<()>) -> Result<()> {
    start_logging(config.log.level);
    // The usual soft limit of 1,024 files is below our own cap on connections.
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard).ok();

    let database = connect(role, &config).await?;
    let shutdown = Shutdown::on_signals(&[SignalKind::interrupt(), SignalKind::terminate()])?;
    let daemon = Daemon { config: Arc::new(config), journal: Journal::start(database.clone()), database, shutdown };
    start(daemon.clone()).await?;
    tracing::info!("{role} {READY}");

    daemon.shutdown.begun().await;
    tracing::info!("{role} is stopping");
    let patience = daemon.config.limits.shutdown;
    daemon.shutdown.finish(patience).await;
    let flushed = tokio::time::timeout(patience, daemon.journal.flush()).await;
    flushed
        .unwrap_or_else(|late| Err(matrika_registry::store::DbError::Other(late.to_string())))
        .context("the last records are lost")
}

/// Opens the database under a role, once its schema is known to be ours.
pub async fn connect(role: Role, config: &Config) -> Result<Database> {
    let url = config.role_url(role).with_context(|| format!("the configuration must set database.{role}"))?;
    let database = config.open_database(url.expose_secret(), role.into())?;
    wait_for_schema(&database, config.database.startup_wait)
        .await
        .with_context(|| format!("cannot use database.{role}"))?;
    Ok(database)
}

/// After a power cut, the database may start later than we do.
async fn wait_for_schema(database: &Database, patience: Duration) -> Result<()> {
    let began = Instant::now();
    loop {
        match schema::check(database).await {
            Err(error) if error.is_passing() && began.elapsed() < patience => {
                tracing::warn!(%error, "waiting for the database");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            result => return Ok(result?),
        }
    }
}
