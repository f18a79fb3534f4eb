//! Follows a request through the process: its identifier, its line in the log, and the counts for Prometheus.

use std::sync::LazyLock;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Registry, Unit};
use tracing::Instrument;

use super::Request;
use crate::secret;

tokio::task_local!(static ID: i64);

type ByService = [(&'static str, &'static str); 1];

/// Results are our own codes, so a client cannot add to the labels.
static REQUESTS: LazyLock<Family<[(&str, String); 2], Counter>> = LazyLock::new(Family::default);
static DURATIONS: LazyLock<Family<ByService, Histogram>> =
    LazyLock::new(|| Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 7))));
pub(super) static FAULTS: LazyLock<Counter> = LazyLock::new(Counter::default);
pub(super) static LOST: LazyLock<Counter> = LazyLock::new(Counter::default);

/// The identifier of the request in hand, or else a new one. JSON's readers keep 53 bits.
pub fn request_id() -> i64 {
    ID.try_with(|id| *id).unwrap_or_else(|_| (u64::from_le_bytes(secret::random()) >> 11).cast_signed())
}

/// Whatever the work logs or records gets one identifier.
pub async fn as_one_request<T>(work: impl Future<Output = T>) -> T {
    let request_id = request_id();
    ID.scope(request_id, work.instrument(tracing::error_span!("request", request_id))).await
}

/// The parameters are left out: they are people's data, which the log would keep beyond our deadlines.
pub(super) fn count(request: &Request) {
    let Request { id, service, action, result, address, began, .. } = request;
    let seconds = began.elapsed().as_secs_f64();
    tracing::debug!(
        request_id = id,
        service,
        action,
        result,
        address = address.map(tracing::field::display),
        seconds,
        "answered"
    );
    REQUESTS.get_or_create(&[("service", (*service).into()), ("result", result.clone())]).inc();
    DURATIONS.get_or_create(&[("service", service)]).observe(seconds);
}

pub fn register(metrics: &mut Registry) {
    metrics.register("requests", "Requests, by the request log's service and result", REQUESTS.clone());
    metrics.register_with_unit(
        "request_duration",
        "From a request's start until it was recorded or queued",
        Unit::Seconds,
        DURATIONS.clone(),
    );
    metrics.register("database_faults", "Uses of the database that failed or ran late", FAULTS.clone());
    metrics.register("lost_records", "Records written behind for which the queue had no room", LOST.clone());
}
