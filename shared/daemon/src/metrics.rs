//! Gathers a daemon's Prometheus metrics.

use std::pin::Pin;
use std::sync::{Arc, OnceLock};

use prometheus_client::metrics::gauge::Gauge;
pub use prometheus_client::registry::Registry;

type Collection<'a> = Pin<Box<dyn Future<Output = ()> + Send + 'a>>;
type Collector = Box<dyn Fn(&mut Registry) -> Collection<'_> + Send + Sync>;

/// The metrics that one daemon adds to those that all of them have.
#[derive(Clone, Default)]
pub struct OwnMetrics(Arc<OnceLock<Collector>>);

impl OwnMetrics {
    /// Has `collect` called at each scrape. A daemon calls this once, from its start function.
    pub fn set(&self, collect: impl Fn(&mut Registry) -> Collection<'_> + Send + Sync + 'static) {
        self.0.set(Box::new(collect)).ok();
    }

    pub(crate) async fn collect(&self, registry: &mut Registry) {
        if let Some(collect) = self.0.get() {
            collect(registry).await;
        }
    }
}

/// Makes a gauge for a value that is read anew at each scrape.
pub fn gauge(value: impl Into<i64>) -> Gauge {
    let gauge = Gauge::default();
    gauge.set(value.into());
    gauge
}
