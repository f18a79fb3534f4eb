//! The listener that asks a browser for its TLS client certificate.
//!
//! TLS 1.3 cannot ask for a certificate after the handshake, and a browser that is asked shows a
//! picker, so ordinary pages never ask. Instead:
//!
//! 1. A page redirects the browser to this listener with a sealed request.
//! 2. The listener redirects back with a sealed proof: the request, and the certificate presented.
//! 3. The page opens the proof, which is valid only in the browser that made the request. The two
//!    hosts therefore need not share a cookie.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::Utc;
use hyper::StatusCode;
use hyper::header::CONNECTION;
use matrika_daemon::Daemon;
use matrika_daemon::http::{Request, Response, Server, Site};
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_store::secret::Key;
use matrika_store::{RequestLog, RequestRecord};
use matrika_value::{Quota, Time};
use url::Url;

use crate::response::{see_other, text, with_header};
use crate::{Browser, Form, Sealer};

/// How long a sealed request or proof is valid.
const LIFETIME: Duration = Duration::from_mins(15);
const REQUEST_PURPOSE: &str = "certificate errand";
const PROOF_PURPOSE: &str = "certificate proof";
/// The query parameter that carries the sealed request.
const REQUEST_PARAMETER: &str = "errand";

pub struct ClientCertificateEndpoint {
    url: Url,
    key: Key,
    request_log: RequestLog,
}

/// What a browser brings back from the listener.
pub struct Presented {
    /// The certificate, in DER. It is `None` if the browser had none, or the person chose none.
    pub certificate: Option<Vec<u8>>,
    /// The fields that the page passed to [`ClientCertificateEndpoint::ask`].
    pub original_form: Form,
}

/// The listener's settings, from the section of the daemon that runs it.
pub struct EndpointConfig<'a> {
    pub url: Option<&'a Url>,
    pub addresses: &'a [SocketAddr],
    /// The limit on requests per address.
    pub requests: Quota,
    pub connections_per_address: usize,
}

impl ClientCertificateEndpoint {
    /// Starts listening. Returns `None`, and starts nothing, if no URL is configured.
    pub fn start(
        daemon: &Daemon,
        own: &EndpointConfig<'_>,
        key: &Key,
    ) -> Result<Option<Arc<Self>>> {
        let Some(url) = own.url else {
            return Ok(None);
        };
        let endpoint = Arc::new(Self {
            url: url.clone(),
            key: key.clone(),
            request_log: daemon.request_log.clone(),
        });

        let config = &daemon.config;
        let shutdown = &daemon.shutdown;
        let tls = tls::acceptor(&config.tls, ClientCertificates::FromAnyone)?;
        let server = Server::new(
            Handler(endpoint.clone()),
            Some(tls),
            own.requests,
            &config.limits,
            shutdown,
        );
        let max_per_address = own.connections_per_address;
        listen(own.addresses, max_per_address, config, shutdown, server)?;
        Ok(Some(endpoint))
    }

    /// Redirects the browser to the listener. The browser comes back to `return_url` with the proof
    /// in the query parameter `certificate`.
    pub fn ask(
        &self,
        browser: &Browser,
        return_url: &str,
        original_form: &Form,
        now: Time,
    ) -> Response {
        let request = Form::default()
            .with("back", return_url)
            .with("browser", browser.fingerprint())
            .with("carried", original_form.encode());
        let sealed = Sealer(&self.key).seal(REQUEST_PURPOSE, &request, now + LIFETIME);
        see_other(&format!("{}?{REQUEST_PARAMETER}={sealed}", self.url))
    }

    /// Opens a proof. Returns `None` unless it was requested by this browser for this `return_url`.
    pub fn read(
        &self,
        browser: &Browser,
        return_url: &str,
        proof: &str,
        now: Time,
    ) -> Option<Presented> {
        let proof = Sealer(&self.key).open(PROOF_PURPOSE, proof, now)?;
        if proof.text("back") != return_url || proof.text("browser") != browser.fingerprint() {
            return None;
        }

        let certificate = proof
            .get("der")
            .and_then(|der| URL_SAFE_NO_PAD.decode(der).ok());
        Some(Presented {
            certificate,
            original_form: Form::parse(proof.text("carried").as_bytes()),
        })
    }

    /// Turns a sealed request into a proof of the connection's certificate, and redirects back.
    fn issue_proof(&self, request: &Request, now: Time) -> Response {
        if let Some(refused) = request.refused {
            return text(refused.status(), format!("{refused}\n"));
        }

        let sealer = Sealer(&self.key);
        let query = Form::parse(request.head.uri.query().unwrap_or_default().as_bytes());
        let sealed_request = query.text(REQUEST_PARAMETER);
        let Some(mut proof) = sealer.open(REQUEST_PURPOSE, sealed_request, now) else {
            return text(
                StatusCode::GONE,
                "Tento odkaz už neplatí; vraťte se zpět. This link has expired; please go back.\n",
            );
        };

        if let Some(der) = &request.peer.certificate {
            proof = proof.with("der", URL_SAFE_NO_PAD.encode(der));
        }
        let sealed_proof = sealer.seal(PROOF_PURPOSE, &proof, now + LIFETIME);
        let return_url = proof.text("back");
        see_other(&format!("{return_url}?certificate={sealed_proof}"))
    }
}

/// Answers the listener's HTTP requests.
struct Handler(Arc<ClientCertificateEndpoint>);

impl Site for Handler {
    async fn answer(&self, request: Request) -> Response {
        let endpoint = &self.0;
        let now = Utc::now();
        let response = endpoint.issue_proof(&request, now);

        let mut record =
            RequestRecord::new("certificate", "present", now).with_address(request.peer.address);
        if !response.status().is_redirection() {
            record = record.with_result("refused");
        }
        endpoint.request_log.record_later(record);

        // Only a new connection asks for a certificate, so this one must not be reused.
        with_header(response, CONNECTION, "close")
    }
}
