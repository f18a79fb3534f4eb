//! The worker's own metrics: the queues, the revocation lists, the jobs and the backups. All but the
//! count of failures are read from the database, so every worker reports the same.

use std::sync::LazyLock;

use chrono::Utc;
use matrika_daemon::Daemon;
use matrika_daemon::metrics::{Registry, gauge};
use matrika_maintenance::health::{self, Queue, RevocationLists};
use matrika_maintenance::job_run::{self, JobRun, LastRuns};
use matrika_store::outage::log_failed_request;
use matrika_store::outbox::{Channel, sms_cap};
use matrika_store::{DbResult, Store};
use matrika_validation::trust::{self, ListState};
use matrika_value::Time;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;

type Label = [(&'static str, String); 1];

static FAILURES: LazyLock<Family<Label, Counter>> = LazyLock::new(Family::default);

/// Makes a channel's counter appear with zero, so that Prometheus sees its first failure as a rise.
pub fn start_counting_failures(channel: Channel) {
    failures(channel);
}

pub fn count_failure(channel: Channel) {
    failures(channel).inc();
}

fn failures(channel: Channel) -> Counter {
    FAILURES
        .get_or_create(&[("channel", channel.to_string())])
        .clone()
}

/// Has the daemon's monitor serve these metrics.
pub fn publish(daemon: &Daemon, store: Store) {
    daemon.own_metrics.set(move |registry| {
        let store = store.clone();
        Box::pin(async move {
            if let Err(error) = collect(registry, &store).await {
                log_failed_request("cannot read the metrics", &error);
            }
        })
    });
}

async fn collect(registry: &mut Registry, store: &Store) -> DbResult<()> {
    let database = &store.database;
    let now = Utc::now();
    registry.register(
        "delivery_failures",
        "Tries at sending a message that failed",
        FAILURES.clone(),
    );
    add_runs(registry, &job_run::last_runs(database).await?);
    add_revocation_lists(
        registry,
        &health::revocation_lists(database, now).await?,
        now,
    );
    add_trusted_lists(registry, &trust::list_states(database).await?, now);
    add_queues(registry, &health::queues(database, now).await?, now);

    registry.register(
        "sms_today",
        "SMS that have been queued today",
        gauge(sms_cap::today(store, now).await?),
    );
    if let Some(cap) = store.settings.get().identification.sms_per_day {
        registry.register("sms_daily_cap", "The most SMS that go in a day", gauge(cap));
    }
    Ok(())
}

fn add_queues(registry: &mut Registry, queues: &[Queue], now: Time) {
    let by_queue = |value: &dyn Fn(&Queue) -> i64| {
        labelled(
            "queue",
            queues.iter().map(|queue| (&queue.name, value(queue))),
        )
    };
    registry.register(
        "queue_length",
        "Items that wait",
        by_queue(&|queue| queue.length),
    );
    registry.register(
        "queue_failing",
        "Items that have failed and will be tried again",
        by_queue(&|queue| queue.failing),
    );
    registry.register(
        "queue_oldest_age_seconds",
        "How long the oldest item has waited",
        by_queue(&|queue| seconds_since(queue.oldest, now)),
    );
    registry.register(
        "queue_overdue_seconds",
        "How long an item has been due with no daemon taking it",
        by_queue(&|queue| seconds_since(queue.overdue_since, now)),
    );
}

fn add_revocation_lists(registry: &mut Registry, lists: &RevocationLists, now: Time) {
    registry.register(
        "revocation_lists",
        "Revocation lists that are kept",
        gauge(lists.count),
    );
    registry.register(
        "revocation_lists_stale",
        "Revocation lists that are out of date, or were never fetched",
        gauge(lists.stale),
    );
    registry.register(
        "revocation_list_oldest_age_seconds",
        "How long ago the oldest revocation list was issued",
        gauge(seconds_since(lists.oldest, now)),
    );
}

fn add_trusted_lists(registry: &mut Registry, lists: &[ListState], now: Time) {
    let by_territory = |value: &dyn Fn(&ListState) -> i64| {
        labelled(
            "territory",
            lists.iter().map(|list| (&list.territory, value(list))),
        )
    };
    registry.register(
        "trusted_list_failing",
        "Whether the last update of a trusted list failed",
        by_territory(&|list| list.last_error.is_some().into()),
    );
    registry.register(
        "trusted_list_stale",
        "Whether the trusted list in use is past its date of next update",
        by_territory(&|list| list.is_stale(now).into()),
    );
    registry.register(
        "trusted_list_last_success_timestamp_seconds",
        "When a trusted list was last taken, or 0",
        by_territory(&|list| list.taken_at.map_or(0, |time| time.timestamp())),
    );
}

fn add_runs(registry: &mut Registry, runs: &LastRuns) {
    // Prometheus keeps the label `job` for itself.
    let by_name = |value: fn(&JobRun) -> i64| {
        labelled("name", runs.jobs.iter().map(|run| (&run.job, value(run))))
    };
    registry.register(
        "job_last_success_timestamp_seconds",
        "When a periodic job last succeeded, or 0",
        by_name(success_timestamp),
    );
    registry.register(
        "job_failing",
        "Whether a periodic job's last run failed",
        by_name(failing),
    );

    let backup = runs.backup.as_ref();
    registry.register(
        "backup_last_success_timestamp_seconds",
        "When the last good backup was made, or 0",
        gauge(backup.map_or(0, success_timestamp)),
    );
    registry.register(
        "backup_failing",
        "Whether the last backup failed",
        gauge(backup.map_or(0, failing)),
    );
}

fn success_timestamp(run: &JobRun) -> i64 {
    run.succeeded_at.map_or(0, |time| time.timestamp())
}

fn failing(run: &JobRun) -> i64 {
    run.last_error.is_some().into()
}

fn seconds_since(time: Option<Time>, now: Time) -> i64 {
    time.map_or(0, |time| (now - time).num_seconds().max(0))
}

/// Makes a gauge with one value for each value of a label.
fn labelled<'a>(
    label: &'static str,
    values: impl Iterator<Item = (&'a String, i64)>,
) -> Family<Label, Gauge> {
    let family = Family::<Label, Gauge>::default();
    for (name, value) in values {
        family.get_or_create(&[(label, name.clone())]).set(value);
    }
    family
}
