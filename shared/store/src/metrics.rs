//! The Prometheus metrics of requests and of database errors.

use std::sync::LazyLock;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Registry, Unit};

type ByService = [(&'static str, &'static str); 1];
type ByServiceAndResult = [(&'static str, String); 2];

/// Counts requests. The results are our own codes, so a client cannot create new label values.
static REQUESTS: LazyLock<Family<ByServiceAndResult, Counter>> = LazyLock::new(Family::default);
static DURATIONS: LazyLock<Family<ByService, Histogram>> = LazyLock::new(|| {
    Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 7)))
});
pub(crate) static DATABASE_ERRORS: LazyLock<Counter> = LazyLock::new(Counter::default);
pub(crate) static LOST_RECORDS: LazyLock<Counter> = LazyLock::new(Counter::default);

pub(crate) fn count_request(service: &'static str, result: &str, seconds: f64) {
    REQUESTS
        .get_or_create(&[("service", service.into()), ("result", result.into())])
        .inc();
    DURATIONS
        .get_or_create(&[("service", service)])
        .observe(seconds);
}

/// Adds this crate's metrics to a Prometheus registry.
pub fn register(metrics: &mut Registry) {
    metrics.register(
        "requests",
        "Requests, by the request log's service and result",
        REQUESTS.clone(),
    );
    metrics.register_with_unit(
        "request_duration",
        "From a request's start until it was recorded or queued",
        Unit::Seconds,
        DURATIONS.clone(),
    );
    metrics.register(
        "database_faults",
        "Uses of the database that failed or ran late",
        DATABASE_ERRORS.clone(),
    );
    metrics.register(
        "lost_records",
        "Records written behind for which the queue had no room",
        LOST_RECORDS.clone(),
    );
}
