//! Tells tasks when to start and stop, and waits until they have.

use std::time::Duration;

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// Each reading of the configuration has a term. Listeners and loops run during their term; a
/// connection outlasts it, and ends only with the process.
#[derive(Clone)]
pub struct Shutdown {
    process: CancellationToken,
    tasks: TaskTracker,
    opened: CancellationToken,
    retired: CancellationToken,
    /// The configuration is only being checked, so no term will open.
    pub(crate) is_rehearsal: bool,
}

impl Shutdown {
    /// One that SIGINT, SIGTERM and their like will begin. Its term is open.
    pub fn on_signals(signals: &[SignalKind]) -> Result<Self> {
        let shutdown = Self {
            is_rehearsal: false,
            ..Self::rehearsal()
        };
        for kind in signals {
            let (mut signal, token) = (signal(*kind)?, shutdown.process.clone());
            tokio::spawn(async move {
                signal.recv().await;
                token.cancel();
            });
        }
        shutdown.open();
        Ok(shutdown)
    }

    pub(crate) fn rehearsal() -> Self {
        let process = CancellationToken::new();
        Self {
            retired: process.child_token(),
            opened: CancellationToken::new(),
            tasks: TaskTracker::new(),
            process,
            is_rehearsal: true,
        }
    }

    pub(crate) fn next_term(&self) -> Self {
        Self {
            opened: CancellationToken::new(),
            retired: self.process.child_token(),
            ..self.clone()
        }
    }

    pub(crate) fn open(&self) {
        self.opened.cancel();
    }

    pub(crate) fn retire(&self) {
        self.retired.cancel();
    }

    /// Waits for the term to open, and runs the work until it ends.
    pub(crate) async fn during_term<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let opened_work = async {
            self.opened.cancelled().await;
            work.await
        };
        self.retired.run_until_cancelled(opened_work).await
    }

    pub async fn begun(&self) {
        self.process.cancelled().await;
    }

    /// Starts a task that the shutdown will wait for.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.tasks.spawn(task);
    }

    /// Runs a step over and over, with a pause whenever it fails or finds nothing more to do.
    pub fn repeat<F, E>(
        &self,
        what: &'static str,
        pause: Duration,
        mut step: impl FnMut() -> F + Send + 'static,
    ) where
        F: Future<Output = Result<bool, E>> + Send,
        E: std::fmt::Display,
    {
        let term = self.clone();
        self.spawn(async move {
            while term.during_term(async {}).await.is_some() {
                let has_more = step()
                    .await
                    .inspect_err(|error| tracing::warn!(%error, "{what} must wait"))
                    .unwrap_or(false);
                if !has_more {
                    term.during_term(tokio::time::sleep(pause)).await;
                }
            }
        });
    }

    /// Begins the shutdown, if it has not begun, and waits for the tasks, though not for ever.
    pub async fn finish(&self, patience: Duration) {
        self.process.cancel();
        self.tasks.close();
        if tokio::time::timeout(patience, self.tasks.wait())
            .await
            .is_err()
        {
            tracing::warn!(
                unfinished = self.tasks.len(),
                "stopping without waiting for every connection"
            );
        }
    }
}
