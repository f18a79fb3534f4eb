//! The EPP client: keeps the link to the registry that Matrika runs beside.
//!
//! Among all instances, one [`keeper`] holds the link. It runs a [`worker`] for each [`session`]. A
//! worker carries out intents by their [`procedure`], and one of them also reads the poll queue and
//! compares copies. All that they learn goes through `matrika_registry::upstream`, in transactions
//! that begin after the answer has come.

mod dialer;
mod keeper;
mod link;
mod metrics;
mod procedure;
mod session;
mod upkeep;
mod worker;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use matrika_daemon::Daemon;

use dialer::Dialer;

/// How soon an instance tries again to become the one that keeps the link.
const ELECTION_INTERVAL: Duration = Duration::from_secs(1);

pub fn start(daemon: &Daemon) -> Result<()> {
    let dialer = Arc::new(Dialer::new(&daemon.config.upstream)?);
    let store = daemon.store()?;
    metrics::publish(daemon);

    let shutdown = daemon.shutdown.clone();
    daemon
        .shutdown
        .repeat("the link to the registry", ELECTION_INTERVAL, move || {
            keeper::keep(dialer.clone(), store.clone(), shutdown.clone())
        });
    Ok(())
}
