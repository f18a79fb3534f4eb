//! The listener that asks a browser for its certificate.
//!
//! TLS 1.3 cannot ask later, and a browser that is asked shows a picker; so ordinary pages never ask. A page
//! sends the browser here, and it comes back with a sealed proof of what it presented. The proof is good only in
//! the browser that set out, so it needs no cookie to be shared between the two hosts.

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
use matrika_store::RequestLog;
use matrika_store::secret::Key;
use matrika_value::Time;
use url::Url;

use crate::response::{see_other, text, with_header};
use crate::{Browser, Form, Sealer};

const LIFETIME: Duration = Duration::from_mins(15);
const ERRAND: &str = "certificate errand";
const PROOF: &str = "certificate proof";

pub struct ClientCertificateEndpoint {
    url: Url,
    key: Key,
    request_log: RequestLog,
}

pub struct Presented {
    /// In DER. `None` if the browser had none, or the person chose none.
    pub certificate: Option<Vec<u8>>,
    /// What the page sent along.
    pub carried: Form,
}

impl ClientCertificateEndpoint {
    /// `None` if the site has no such listener.
    pub fn start(
        daemon: &Daemon,
        url: Option<&Url>,
        addresses: &[std::net::SocketAddr],
        key: &Key,
    ) -> Result<Option<Arc<Self>>> {
        let Some(url) = url else { return Ok(None) };
        let Daemon {
            config,
            shutdown,
            request_log,
            ..
        } = daemon;
        let certificate_endpoint = Arc::new(Self {
            url: url.clone(),
            key: key.clone(),
            request_log: request_log.clone(),
        });
        let tls = tls::acceptor(&config.tls, ClientCertificates::FromAnyone)?;
        let server = Server::new(
            Window(certificate_endpoint.clone()),
            Some(tls),
            config.opd.requests,
            &config.limits,
            shutdown,
        );
        listen(
            addresses,
            config.opd.connections_per_address,
            config,
            shutdown,
            server,
        )
        .map(|()| Some(certificate_endpoint))
    }

    /// Sends the browser off. It returns to `back` with the proof in the parameter `certificate`.
    pub fn ask(&self, browser: &Browser, back: &str, carried: &Form, now: Time) -> Response {
        let errand = Form::default()
            .with("back", back)
            .with("browser", browser.fingerprint())
            .with("carried", carried.encode());
        see_other(&format!(
            "{}?errand={}",
            self.url,
            Sealer(&self.key).seal(ERRAND, &errand, now + LIFETIME)
        ))
    }

    /// A proof is good only at the page that asked for it.
    pub fn read(&self, browser: &Browser, back: &str, proof: &str, now: Time) -> Option<Presented> {
        let proof = Sealer(&self.key).open(PROOF, proof, now).filter(|proof| {
            proof.text("back") == back && proof.text("browser") == browser.fingerprint()
        })?;
        let certificate = proof
            .get("der")
            .and_then(|der| URL_SAFE_NO_PAD.decode(der).ok());
        Some(Presented {
            certificate,
            carried: Form::parse(proof.text("carried").as_bytes()),
        })
    }
}

struct Window(Arc<ClientCertificateEndpoint>);

impl Site for Window {
    async fn answer(&self, request: Request) -> Response {
        let (now, query, sealer) = (
            Utc::now(),
            Form::parse(request.head.uri.query().unwrap_or_default().as_bytes()),
            Sealer(&self.0.key),
        );
        let response = match (
            request.refused,
            sealer.open(ERRAND, query.text("errand"), now),
        ) {
            (Some(refused), _) => text(refused.status(), format!("{refused}\n")),
            (None, None) => text(
                StatusCode::GONE,
                "Tento odkaz už neplatí; vraťte se zpět. This link has expired; please go back.\n",
            ),
            (None, Some(errand)) => {
                let back = errand.text("back").to_owned();
                let proof = request.peer.certificate.iter().fold(errand, |errand, der| {
                    errand.with("der", URL_SAFE_NO_PAD.encode(der))
                });
                see_other(&format!(
                    "{back}?certificate={}",
                    sealer.seal(PROOF, &proof, now + LIFETIME)
                ))
            }
        };
        let record = matrika_store::RequestRecord::new("certificate", "present", now)
            .from(request.peer.address);
        self.0
            .request_log
            .record_later(if response.status().is_redirection() {
                record
            } else {
                record.ended("refused")
            });
        // A new connection asks again.
        with_header(response, CONNECTION, "close")
    }
}
