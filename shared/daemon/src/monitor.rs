//! The private HTTP listener that serves health checks and Prometheus metrics.

use std::sync::Arc;

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use matrika_store::{Database, Role, metrics, schema};
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::{Registry, Unit};

use crate::config::{Config, ProxyConfig};
use crate::http::{Request, Response, Server, Site};
use crate::listener::{self, listen};
use crate::{Shutdown, tls};

const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

struct Monitor {
    database: Database,
    metrics: Registry,
}

/// Listens on the addresses that the `[monitor]` section gives for this daemon.
pub fn start(role: Role, config: &Config, database: &Database, shutdown: &Shutdown) -> Result<()> {
    let monitor = Monitor {
        database: database.clone(),
        metrics: metrics_registry(config),
    };

    // Health checks come often, and from the proxy's own address but with no PROXY header.
    let mut config = config.clone();
    config.proxy = ProxyConfig::default();
    config.limits.enabled = false;
    let config = Arc::new(config);

    // The server needs some quota, but ignores it while limits are disabled.
    let unused_quota = config.opd.requests;
    let server = Server::new(monitor, None, unused_quota, &config.limits, shutdown);
    listen(
        config.monitor.of(role),
        usize::MAX,
        &config,
        shutdown,
        server,
    )
}

fn metrics_registry(config: &Config) -> Registry {
    let mut registry = Registry::with_prefix("matrika");
    metrics::register(&mut registry);
    listener::register(&mut registry);

    if let Some(path) = &config.tls.certificate
        && let Ok(expiry) = tls::expiry(path)
    {
        let gauge = Gauge::<i64>::default();
        gauge.set(expiry.timestamp());
        registry.register_with_unit(
            "certificate_expiry_timestamp",
            "When the certificate in use expires",
            Unit::Seconds,
            gauge,
        );
    }
    registry
}

impl Site for Monitor {
    async fn answer(&self, request: Request) -> Response {
        match request.head.uri.path() {
            "/health" => plain_text(StatusCode::OK, "running"),
            "/ready" => match schema::check(&self.database).await {
                Ok(()) => plain_text(StatusCode::OK, "ready"),
                Err(error) => plain_text(StatusCode::SERVICE_UNAVAILABLE, &error.to_string()),
            },
            "/metrics" => {
                let mut text = String::new();
                prometheus_client::encoding::text::encode(&mut text, &self.metrics).ok();
                response(StatusCode::OK, OPENMETRICS, text)
            }
            _ => plain_text(StatusCode::NOT_FOUND, "try /health, /ready or /metrics"),
        }
    }
}

fn plain_text(status: StatusCode, line: &str) -> Response {
    response(status, PLAIN_TEXT, format!("{line}\n"))
}

fn response(status: StatusCode, media_type: &'static str, body: String) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    response
        .headers_mut()
        .insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response
}
