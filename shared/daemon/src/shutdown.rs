//! Starts and stops a daemon's tasks: on a reload, and when the process ends.
//!
//! Each load of the configuration begins a new *generation* of listeners and background loops. A
//! generation is first pending, so that its tasks can be set up without running yet. If all of that
//! succeeds, it becomes active and the previous generation is retired. If not, it is retired
//! itself, and the previous one carries on.
//!
//! Retiring a generation stops its listeners and loops. The connections that it accepted stay open,
//! with their old settings, until they end or the process shuts down.

use std::fmt::Display;
use std::time::Duration;

use anyhow::Result;
use matrika_store::outage::{self, Outage};
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How long a connection may still begin a request after the shutdown began.
const LAST_REQUESTS: Duration = Duration::from_secs(1);

/// A handle for running tasks that stop in good order: at a reload, or when the process ends.
///
/// Each handle belongs to one generation, that is, to one load of the configuration. Listeners and
/// [`Self::repeat`] loops run only while their generation is active. A task from [`Self::spawn`]
/// outlives a reload, and the shutdown waits for it.
#[derive(Clone)]
pub struct Shutdown {
    /// Fires when a signal asks the process to stop. It may go on serving for a while, so that a
    /// load balancer can turn away first. All generations share this and the next two.
    draining: CancellationToken,
    /// Fires when the process begins to shut down.
    stopping: CancellationToken,
    /// The running tasks of all generations.
    tasks: TaskTracker,
    /// Fires when this generation becomes active. The token serves as a one-time event here.
    activated: CancellationToken,
    /// Fires when this generation is retired, or when the process begins to shut down.
    retired: CancellationToken,
    /// Whether the daemon only checks its configuration (`--check`). No generation then becomes
    /// active, and no socket is opened.
    pub(crate) is_check_only: bool,
}

impl Shutdown {
    /// Creates a handle with an active generation.
    #[expect(clippy::new_without_default, reason = "a process has only one")]
    pub fn new() -> Self {
        let shutdown = Self::pending();
        shutdown.activate();
        shutdown
    }

    /// Has any of these signals end [`Self::wait_for_signal`].
    pub fn drain_on(&self, signals: &[SignalKind]) -> Result<()> {
        for &kind in signals {
            let mut listener = signal(kind)?;
            let draining = self.draining.clone();
            tokio::spawn(async move {
                listener.recv().await;
                draining.cancel();
            });
        }
        Ok(())
    }

    /// Creates a handle for `--check`, whose generation never becomes active.
    pub(crate) fn check_only() -> Self {
        Self {
            is_check_only: true,
            ..Self::pending()
        }
    }

    fn pending() -> Self {
        let stopping = CancellationToken::new();
        Self {
            retired: stopping.child_token(),
            activated: CancellationToken::new(),
            tasks: TaskTracker::new(),
            draining: CancellationToken::new(),
            stopping,
            is_check_only: false,
        }
    }

    /// Creates the handle of a new, pending generation in the same process.
    pub(crate) fn next_generation(&self) -> Self {
        Self {
            activated: CancellationToken::new(),
            retired: self.stopping.child_token(),
            ..self.clone()
        }
    }

    /// Lets this generation's listeners and loops run.
    pub(crate) fn activate(&self) {
        self.activated.cancel();
    }

    /// Stops this generation's listeners and loops.
    pub(crate) fn retire(&self) {
        self.retired.cancel();
    }

    /// Waits until this generation is active, and then runs the future. Returns `None`, dropping
    /// the future, if the generation is retired first.
    pub async fn while_active<T>(&self, future: impl Future<Output = T>) -> Option<T> {
        let after_activation = async {
            self.activated.cancelled().await;
            future.await
        };
        self.retired.run_until_cancelled(after_activation).await
    }

    /// Waits until this generation is active. Returns `false` if it is retired.
    async fn wait_until_active(&self) -> bool {
        self.while_active(async {}).await.is_some()
    }

    /// Waits until the process begins to shut down. A reload does not end the wait.
    pub async fn wait_for_shutdown(&self) {
        self.stopping.cancelled().await;
    }

    /// Waits until a moment after the shutdown began. A client that had just connected has by then
    /// sent its request.
    pub async fn wait_for_last_requests(&self) {
        self.wait_for_shutdown().await;
        sleep(LAST_REQUESTS).await;
    }

    /// Waits until a signal asks the process to stop.
    pub async fn wait_for_signal(&self) {
        self.draining.cancelled().await;
    }

    /// Tells whether a signal has asked the process to stop.
    pub(crate) fn is_draining(&self) -> bool {
        self.draining.is_cancelled()
    }

    /// Spawns a task that the shutdown will wait for.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(task);
    }

    /// Spawns a loop that runs `step` for as long as this generation is active.
    ///
    /// A step returns whether it has more to do at once. If it has not, or if it fails, the loop
    /// sleeps for `pause`. Failures are logged under `name`. A step is never cancelled midway.
    pub fn repeat<F, E>(
        &self,
        name: &'static str,
        pause: Duration,
        mut step: impl FnMut() -> F + Send + 'static,
    ) where
        F: Future<Output = Result<bool, E>> + Send,
        E: Display,
    {
        let generation = self.clone();
        self.spawn(async move {
            let outage = Outage::default();
            while generation.wait_until_active().await {
                let has_more = log_change(name, step().await, &outage).unwrap_or(false);
                if !has_more {
                    generation.while_active(sleep(pause)).await;
                }
            }
        });
    }

    /// Begins the shutdown, and waits up to `grace_period` for the tasks to end.
    pub async fn finish(&self, grace_period: Duration) {
        self.stopping.cancel();
        self.tasks.close();

        if timeout(grace_period, self.tasks.wait()).await.is_err() {
            tracing::warn!(
                unfinished = self.tasks.len(),
                "stopping without waiting for every connection"
            );
        }
    }
}

/// Logs the first of a loop's failures and its next success, and returns the step's value.
fn log_change<T>(name: &str, result: Result<T, impl Display>, outage: &Outage) -> Option<T> {
    match &result {
        Err(error) if !outage::is_database_down() && outage.begin() => {
            tracing::warn!(%error, "{name} must wait");
        }
        Ok(_) if outage.end().is_some() => tracing::warn!("{name} can go on"),
        _ => {}
    }
    result.ok()
}
