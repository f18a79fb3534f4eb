//! The metrics of the link. All but the count of commands are read from the database, so every
//! instance reports the same.

use std::sync::LazyLock;

use chrono::{TimeDelta, Utc};
use matrika_daemon::Daemon;
use matrika_daemon::metrics::{Registry, gauge};
use matrika_registry::upstream::difference::{self, DifferenceKind};
use matrika_registry::upstream::{link, queue};
use matrika_store::outage::log_failed_request;
use matrika_store::{Database, DbResult};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use strum::IntoEnumIterator;

type Labels<const N: usize> = [(&'static str, String); N];

static COMMANDS: LazyLock<Family<Labels<2>, Counter>> = LazyLock::new(Family::default);

pub fn count_command(name: &str, code: u16) {
    let labels = [("command", name.into()), ("code", code.to_string())];
    COMMANDS.get_or_create(&labels).inc();
}

pub fn publish(daemon: &Daemon) {
    let database = daemon.database.clone();
    daemon.own_metrics.set(move |registry| {
        let database = database.clone();
        Box::pin(async move {
            if let Err(error) = collect(registry, &database).await {
                log_failed_request("cannot read the metrics", &error);
            }
        })
    });
}

async fn collect(registry: &mut Registry, database: &Database) -> DbResult<()> {
    let now = Utc::now();
    registry.register(
        "upstream_commands",
        "Commands that the registry has answered",
        COMMANDS.clone(),
    );

    let state = link::state(database).await?.unwrap_or_default();
    registry.register(
        "upstream_sessions",
        "Sessions that are logged in to the registry",
        gauge(state.sessions),
    );

    let backlog = queue::backlog(database).await?;
    let oldest_age = backlog.oldest.map_or(0, |at| (now - at).num_seconds());
    registry.register(
        "upstream_intents",
        "Intents that wait for the registry",
        gauge(backlog.waiting),
    );
    registry.register(
        "upstream_oldest_intent_age_seconds",
        "How long the oldest of them has waited",
        gauge(oldest_age.max(0)),
    );
    registry.register(
        "upstream_pending_transfers",
        "Transfers that wait for the losing registrar",
        gauge(backlog.pending),
    );

    let differences = Family::<Labels<1>, Gauge>::default();
    let none = DifferenceKind::iter().map(|kind| (kind.to_string(), 0));
    let found = difference::count_since(database, now - TimeDelta::days(1)).await?;
    for (kind, count) in none.chain(found) {
        differences.get_or_create(&[("kind", kind)]).set(count);
    }
    registry.register(
        "upstream_differences",
        "Differences from the registry that were found in the last day",
        differences,
    );
    Ok(())
}
