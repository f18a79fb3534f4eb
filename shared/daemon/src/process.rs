//! A daemon's life: read the configuration, check the database, serve, reload, and stop in good order.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::{Args, FromArgMatches};
use matrika_store::{Database, RequestLog, Role, schema};
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use sd_notify::NotifyState;
use secrecy::ExposeSecret;
use tokio::signal::unix::{SignalKind, signal};

use crate::config::{self, Config};
use crate::sockets::Inherited;
use crate::{Shutdown, monitor, start_logging};

/// A daemon logs this, at every level of logging, once it answers.
pub const READY: &str = "is ready";

#[derive(Args)]
pub struct Options {
    /// The configuration file
    #[arg(long, value_name = "FILE", env = "MATRIKA_CONFIG", default_value = config::DEFAULT_PATH)]
    pub config: PathBuf,
    /// Only check the configuration and its files, with no database and no listening
    #[arg(long)]
    pub check: bool,
}

/// What a daemon is given to start with.
#[derive(Clone)]
pub struct Daemon {
    pub config: Arc<Config>,
    pub database: Database,
    pub request_log: RequestLog,
    pub shutdown: Shutdown,
}

/// The whole of a daemon's `main`. `start` opens its listeners and returns; it is called again at each reload.
pub fn run(role: Role, about: &'static str, start: impl AsyncFn(Daemon) -> Result<()>) -> ExitCode {
    let name: &'static str = role.into();
    let command = Options::augment_args(clap::Command::new(name))
        .version(env!("CARGO_PKG_VERSION"))
        .about(about);
    let options = Options::from_arg_matches(&command.get_matches()).map_err(Into::into);
    exit_code(
        name,
        options.and_then(|options| {
            tokio::runtime::Runtime::new()?.block_on(serve(role, &options, start))
        }),
    )
}

/// Prints an error with its causes, on one line.
pub fn exit_code(program: &str, result: Result<()>) -> ExitCode {
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{program}: {error:#}");
    ExitCode::FAILURE
}

/// As [`run`], for a program that reads its own arguments.
pub async fn serve(
    role: Role,
    options: &Options,
    start: impl AsyncFn(Daemon) -> Result<()>,
) -> Result<()> {
    let load = || Config::load_for(&options.config, role.into()).map(Arc::new);
    let (config, inherited, mut hangups) =
        (load()?, Inherited::take()?, signal(SignalKind::hangup())?);
    start_logging(&config.log);
    // The usual soft limit of 1,024 files is below our own cap on connections.
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, hard, hard).ok();

    let database = open_database(role, &config, options.check).await?;
    let stops = [SignalKind::interrupt(), SignalKind::terminate()];
    let shutdown = if options.check {
        Shutdown::rehearsal()
    } else {
        Shutdown::on_signals(&stops)?
    };
    let mut daemon = Daemon {
        config,
        request_log: RequestLog::start(database.clone()),
        database,
        shutdown,
    };
    let start = async |daemon: Daemon| monitor::start(role, &daemon).and(start(daemon).await);
    if options.check {
        return start(daemon).await;
    }
    daemon.begin_term(daemon.config.clone(), &start).await?;
    inherited.check_all_in_use()?;
    drop(inherited);
    tracing::info!("{role} {READY}");
    notify(NotifyState::Ready);
    tokio::spawn(feed_watchdog());
    tokio::spawn(daemon.request_log.clone().keep_months_open());

    loop {
        tokio::select! { () = daemon.shutdown.begun() => break, _ = hangups.recv() => {} }
        match async { daemon.begin_term(load()?, &start).await }.await {
            Ok(()) => tracing::info!("{role} has reloaded"),
            Err(error) => tracing::error!("{role} keeps its old configuration: {error:#}"),
        }
    }
    tracing::info!("{role} is stopping");
    notify(NotifyState::Stopping);
    daemon
        .shutdown
        .finish(daemon.config.limits.shutdown_timeout)
        .await;
    daemon
        .request_log
        .flush()
        .await
        .context("the last records are lost")
}

impl Daemon {
    /// The new term opens only once all of it has started. Until then the old one serves.
    async fn begin_term(
        &mut self,
        config: Arc<Config>,
        start: impl AsyncFn(Self) -> Result<()>,
    ) -> Result<()> {
        let next = Self {
            config,
            shutdown: self.shutdown.next_term(),
            ..self.clone()
        };
        start(next.clone())
            .await
            .inspect_err(|_| next.shutdown.retire())?;
        next.shutdown.open();
        std::mem::replace(self, next).shutdown.retire();
        Ok(())
    }

    /// The same daemon, with the database under another role.
    pub async fn in_role(&self, role: Role) -> Result<Self> {
        Ok(Self {
            database: open_database(role, &self.config, self.shutdown.is_rehearsal).await?,
            ..self.clone()
        })
    }
}

/// Without systemd, nobody listens.
fn notify(state: NotifyState<'_>) {
    sd_notify::notify(&[state]).ok();
}

async fn feed_watchdog() {
    while let Some(period) = sd_notify::watchdog_enabled() {
        notify(NotifyState::Watchdog);
        tokio::time::sleep(period / 3).await;
    }
}

/// Opens the database under a role, once its schema is known to be ours.
async fn open_database(role: Role, config: &Config, is_rehearsal: bool) -> Result<Database> {
    let url = config
        .role_url(role)
        .with_context(|| format!("the configuration must set database.{role}"))?;
    let open = async {
        let (database, began) = (
            config.open_database(url.expose_secret(), role.into())?,
            Instant::now(),
        );
        if is_rehearsal {
            return anyhow::Ok(database);
        }
        // After a power cut, the database may start later than we do.
        loop {
            match schema::check(&database).await {
                Err(error)
                    if error.is_transient() && began.elapsed() < config.database.startup_wait =>
                {
                    tracing::warn!(%error, "waiting for the database");
                    tokio::time::sleep(Duration::from_secs(1)).await;
                }
                result => return Ok(result.map(|()| database)?),
            }
        }
    };
    open.await
        .with_context(|| format!("cannot use database.{role}"))
}
