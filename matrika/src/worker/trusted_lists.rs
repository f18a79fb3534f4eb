//! Keeps the trusted lists current, if the operator has chosen countries.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use matrika_daemon::{Config, Shutdown};
use matrika_store::{RequestRecord, Store};
use matrika_validation::trust::{self, CountryResult};

use crate::trust::Updater;

/// How often to ask whether an update is due.
const POLL_INTERVAL: Duration = Duration::from_mins(1);

struct Task {
    updater: Updater,
    store: Store,
    interval: Duration,
    shutdown: Shutdown,
}

pub fn start(config: &Config, store: Store, shutdown: &Shutdown) -> Result<()> {
    if config.trust.countries.is_empty() {
        return Ok(());
    }
    let interval = config.trust.interval;
    let task = Arc::new(Task {
        updater: Updater::new(config)?,
        store,
        interval,
        shutdown: shutdown.clone(),
    });
    shutdown.repeat(
        "the update of trusted lists",
        POLL_INTERVAL.min(interval),
        move || task.clone().update_if_due(),
    );
    Ok(())
}

impl Task {
    async fn update_if_due(self: Arc<Self>) -> Result<bool> {
        let now = Utc::now();
        if !trust::claim_update(&self.store.database, self.interval, now).await? {
            return Ok(false);
        }
        let request = RequestRecord::new("worker", "trust-update", now);
        tokio::select! {
            results = self.updater.run(&self.store, request) => match results {
                Ok(results) => results.into_iter().for_each(log),
                Err(error) => tracing::warn!("no trusted list is updated: {error:#}"),
            },
            () = self.shutdown.wait_for_shutdown() => {}
        }
        Ok(false)
    }
}

fn log(CountryResult { territory, result }: CountryResult) {
    match result {
        Ok(taken) => tracing::info!(
            territory,
            authorities = taken.anchors.len(),
            removed = taken.removed.len(),
            "a trusted list is up to date"
        ),
        Err(error) => tracing::warn!(territory, "a trusted list is not updated: {error:#}"),
    }
}
