//! Keeps the link, if no other instance does. So the registry's limits hold for all instances
//! together, and it has one poller.

use std::sync::Arc;
use std::time::{Duration, Instant};

use matrika_daemon::Shutdown;
use matrika_registry::upstream::link::{self, LinkState};
use matrika_store::{DbResult, Exclusive, Store};
use tokio::task::JoinSet;
use tokio::time::sleep;

use super::dialer::Dialer;
use super::link::Link;
use super::upkeep::Upkeep;
use super::worker::Worker;

/// How often the keeper checks that the link is still its own.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);

/// Runs the sessions until this configuration is retired, or the database is lost.
pub async fn keep(dialer: Arc<Dialer>, store: Store, shutdown: Shutdown) -> DbResult<bool> {
    let Some(mut right) = Exclusive::try_acquire(&store.database, "upstream link").await? else {
        return Ok(false);
    };
    tracing::info!(address = %dialer.address, "keeping the link to the registry");

    let sessions = dialer.config.sessions.get();
    let link = Arc::new(Link::new(store, sessions));
    let upkeep = Arc::new(Upkeep::default());
    let mut workers = JoinSet::new();
    for number in 0..sessions {
        let worker = Worker {
            number,
            dialer: dialer.clone(),
            link: link.clone(),
            upkeep: upkeep.clone(),
        };
        workers.spawn(worker.run());
    }

    // Without the right, the workers are dropped in the middle of whatever they do. That is no
    // worse than a crash, which every procedure allows for.
    let watched = shutdown.while_active(watch(&link, &mut right)).await;
    watched.transpose()?;

    link.ending.cancel();
    tokio::select! {
        _ = workers.join_all() => {}
        result = watch(&link, &mut right) => result?,
    }
    link::report(&link.store.database, &link.state()).await?;
    Ok(false)
}

/// Renews the right and reports the link's state, until that fails.
async fn watch(link: &Link, right: &mut Exclusive) -> DbResult<()> {
    let mut reported: Option<(LinkState, Instant)> = None;
    loop {
        right.renew().await?;
        let state = link.state();
        let is_known = reported.as_ref().is_some_and(|(earlier, at)| {
            earlier.sessions == state.sessions
                && earlier.last_error == state.last_error
                && at.elapsed() < link::REPORT_INTERVAL
        });
        if !is_known {
            link::report(&link.store.database, &state).await?;
            reported = Some((state, Instant::now()));
        }
        sleep(WATCH_INTERVAL).await;
    }
}
