//! The private listener for health checks and Prometheus.

use std::sync::Arc;

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use matrika_store::{Database, Role, metrics, schema};
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::{Registry, Unit};

use crate::config::ProxyConfig;
use crate::http::{Request, Response, Server, Site};
use crate::listener::{self, listen};
use crate::{Daemon, tls};

struct Monitor {
    database: Database,
    metrics: Registry,
}

pub fn start(role: Role, daemon: &Daemon) -> Result<()> {
    let mut metrics = Registry::with_prefix("matrika");
    metrics::register(&mut metrics);
    listener::register(&mut metrics);
    if let Some(expiry) = daemon
        .config
        .tls
        .certificate
        .as_deref()
        .and_then(|path| tls::expiry(path).ok())
    {
        let gauge = Gauge::<i64>::default();
        gauge.set(expiry.timestamp());
        metrics.register_with_unit(
            "certificate_expiry_timestamp",
            "When the certificate in use expires",
            Unit::Seconds,
            gauge,
        );
    }
    // A health check comes from the proxy's own address, with no PROXY header, and often.
    let mut config = (*daemon.config).clone();
    (config.proxy, config.limits.enabled) = (ProxyConfig::default(), false);
    let server = Server::new(
        Monitor {
            database: daemon.database.clone(),
            metrics,
        },
        None,
        config.opd.requests,
        &config.limits,
        &daemon.shutdown,
    );
    listen(
        daemon.config.monitor.of(role),
        usize::MAX,
        &Arc::new(config),
        &daemon.shutdown,
        server,
    )
}

impl Site for Monitor {
    async fn answer(&self, request: Request) -> Response {
        let plain = |status, text: String| (status, "text/plain; charset=utf-8", text + "\n");
        let (status, media_type, body) = match request.head.uri.path() {
            "/health" => plain(StatusCode::OK, "running".into()),
            "/ready" => match schema::check(&self.database).await {
                Ok(()) => plain(StatusCode::OK, "ready".into()),
                Err(error) => plain(StatusCode::SERVICE_UNAVAILABLE, error.to_string()),
            },
            "/metrics" => {
                let mut text = String::new();
                prometheus_client::encoding::text::encode(&mut text, &self.metrics).ok();
                (
                    StatusCode::OK,
                    "application/openmetrics-text; version=1.0.0; charset=utf-8",
                    text,
                )
            }
            _ => plain(
                StatusCode::NOT_FOUND,
                "try /health, /ready or /metrics".into(),
            ),
        };
        let mut response = Response::new(body.into());
        *response.status_mut() = status;
        response
            .headers_mut()
            .insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
        response
    }
}
