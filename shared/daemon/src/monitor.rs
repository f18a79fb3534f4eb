//! The private HTTP listener that serves health checks and Prometheus metrics.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use matrika_value::Time;
use prometheus_client::registry::{Registry, Unit};

use crate::config::ProxyConfig;
use crate::http::{Request, Response, Server, Site};
use crate::listener::{self, listen};
use crate::metrics::gauge;
use crate::{Daemon, tls};

const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

static HAS_RELOADED_WELL: AtomicBool = AtomicBool::new(true);

struct Monitor {
    daemon: Daemon,
    /// When the certificate that this generation has loaded expires.
    certificate_expiry: Option<Time>,
}

/// Listens on the addresses that the `[monitor]` section gives for this daemon.
pub fn start(daemon: &Daemon) -> Result<()> {
    let certificate = daemon.config.tls.certificate.as_ref();
    let monitor = Monitor {
        daemon: daemon.clone(),
        certificate_expiry: certificate.and_then(|path| tls::expiry(path).ok()),
    };

    // Health checks come often, and from the proxy's own address but with no PROXY header.
    let mut config = daemon.config.as_ref().clone();
    config.proxy = ProxyConfig::default();
    config.limits.enabled = false;
    let config = Arc::new(config);

    // The server needs some quota, but ignores it while limits are disabled.
    let unused_quota = config.opd.requests;
    let shutdown = &daemon.shutdown;
    let server = Server::new(monitor, None, unused_quota, &config.limits, shutdown);
    let addresses = config.monitor.of(daemon.role);
    listen(addresses, usize::MAX, &config, shutdown, server)
}

/// Keeps the result of a reload for the metrics.
pub fn note_reload(result: &Result<()>) {
    HAS_RELOADED_WELL.store(result.is_ok(), Ordering::Relaxed);
}

impl Site for Monitor {
    async fn answer(&self, request: Request) -> Response {
        match request.head.uri.path() {
            "/health" => plain_text(StatusCode::OK, "running"),
            "/ready" => self.readiness().await,
            "/metrics" => {
                let mut text = String::new();
                prometheus_client::encoding::text::encode(&mut text, &self.metrics().await).ok();
                response(StatusCode::OK, OPENMETRICS, text)
            }
            _ => plain_text(StatusCode::NOT_FOUND, "try /health, /ready or /metrics"),
        }
    }
}

impl Monitor {
    async fn readiness(&self) -> Response {
        if self.daemon.shutdown.is_draining() {
            return plain_text(StatusCode::SERVICE_UNAVAILABLE, "stopping");
        }
        match self.daemon.check_ready().await {
            Ok(()) => plain_text(StatusCode::OK, "ready"),
            Err(error) => plain_text(StatusCode::SERVICE_UNAVAILABLE, &error.to_string()),
        }
    }

    async fn metrics(&self) -> Registry {
        let mut registry = Registry::with_prefix("matrika");
        matrika_store::metrics::register(&mut registry);
        listener::register(&mut registry);

        let is_ready = self.daemon.check_ready().await.is_ok();
        registry.register(
            "ready",
            "Whether the database answers, with a schema and a key that fit",
            gauge(is_ready),
        );
        registry.register(
            "config_last_reload_successful",
            "Whether the last reload worked",
            gauge(HAS_RELOADED_WELL.load(Ordering::Relaxed)),
        );
        if let Some(expiry) = self.certificate_expiry {
            registry.register_with_unit(
                "certificate_expiry_timestamp",
                "When the certificate in use expires",
                Unit::Seconds,
                gauge(expiry.timestamp()),
            );
        }
        // A second wait for a silent database would make the scrape time out.
        if is_ready {
            self.daemon.own_metrics.collect(&mut registry).await;
        }
        registry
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
