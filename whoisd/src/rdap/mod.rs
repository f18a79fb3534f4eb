//! RDAP over HTTPS (RFC 7480, 9082): which path asks for what, and every answer that is not an object.

mod card;
mod objects;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use chrono::Utc;
use hyper::header::{self, HeaderValue};
use hyper::{Method, StatusCode};
use matrika_daemon::Daemon;
use matrika_daemon::config::required;
use matrika_daemon::http::{Request, Response, Server, Site};
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_registry::published::{Inverse, Record, RecordKind, Search};
use matrika_value::DomainName;
use objects::Writer;
use serde_json::{Value, json};

const MEDIA_TYPE: &str = "application/rdap+json";

struct Rdap {
    daemon: Daemon,
    rate_limits: Arc<WhoisRateLimits>,
    root: String,
}

#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Refusal {
    NotFound,
    Invalid(&'static str),
    NotServed,
    WrongMethod,
    TooOften(Duration),
    Limit(matrika_daemon::http::Refused),
    Fault,
}

pub fn start(daemon: &Daemon, rate_limits: Arc<WhoisRateLimits>) -> Result<()> {
    let Daemon {
        config, shutdown, ..
    } = daemon;
    if config.whoisd.listen_rdap.is_empty() {
        return Ok(());
    }
    let site = Rdap {
        daemon: daemon.clone(),
        rate_limits,
        root: required(&config.whoisd.rdap_url, "whoisd.rdap_url")?.to_string(),
    };
    let server = Server::new(
        site,
        Some(tls::acceptor(&config.tls, ClientCertificates::NotAsked)?),
        config.whoisd.queries,
        &config.limits,
        shutdown,
    );
    listen(
        &config.whoisd.listen_rdap,
        config.whoisd.connections_per_address,
        config,
        shutdown,
        server,
    )
}

impl Site for Rdap {
    async fn answer(&self, request: Request) -> Response {
        let answer = self.look_up(&request).await;
        let record = matrika_store::RequestRecord::new("rdap", "query", Utc::now())
            .from(request.peer.address)
            .with("path", request.head.uri.path());
        self.daemon
            .request_log
            .record_later(record.ended(answer.as_ref().map_or_else(Into::into, |_| "ok")));

        let wait = if let Err(Refusal::TooOften(wait)) = answer {
            Some(wait)
        } else {
            None
        };
        let (status, mut body) =
            answer.map_or_else(Refusal::described, |body| (StatusCode::OK, body));
        if let Some(body) = body.as_object_mut() {
            let terms: Vec<&str> = self.daemon.config.whoisd.disclaimer.lines().collect();
            body.shift_insert(
                0,
                "rdapConformance".into(),
                json!(["rdap_level_0", "redacted"]),
            );
            body.entry("notices")
                .or_insert(json!([]))
                .as_array_mut()
                .into_iter()
                .for_each(|notices| {
                    notices.push(json!({ "title": "Terms of use", "description": terms }))
                });
        }
        let mut response = Response::new(body.to_string().into());
        *response.status_mut() = status;
        for (name, value) in [
            (header::CONTENT_TYPE, MEDIA_TYPE),
            (header::ALLOW, "GET, HEAD, OPTIONS"),
            (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "*"),
            (header::ACCESS_CONTROL_EXPOSE_HEADERS, "Retry-After"),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        ] {
            response
                .headers_mut()
                .insert(name, HeaderValue::from_static(value));
        }
        response
            .headers_mut()
            .extend(wait.map(|wait| (header::RETRY_AFTER, (wait.as_secs() + 1).into())));
        response
    }
}

impl Rdap {
    async fn look_up(&self, request: &Request) -> Result<Value, Refusal> {
        request
            .refused
            .map_or(Ok(()), |refused| Err(Refusal::Limit(refused)))?;
        match request.head.method {
            Method::GET | Method::HEAD => self
                .rate_limits
                .query(request.peer.address)
                .map_err(Refusal::TooOften)?,
            Method::OPTIONS => return Ok(json!({})),
            _ => return Err(Refusal::WrongMethod),
        }
        let path = request.head.uri.path().trim_matches('/');
        let (class, value) = path.split_once('/').unwrap_or((path, ""));
        let value = percent_encoding::percent_decode_str(value)
            .decode_utf8()
            .map_err(|_| Refusal::Invalid("The path is not UTF-8."))?;
        let name = || {
            value
                .parse::<DomainName>()
                .map_err(|_| Refusal::Invalid("This is not a domain name."))
        };
        let mut records = match class {
            "help" | "" => return Ok(help(&self.root)),
            "domain" => {
                self.search(name()?.as_str(), &[RecordKind::Domain], None)
                    .await?
            }
            "nameserver" => {
                self.search(
                    name()?.as_str(),
                    &[RecordKind::Nsset],
                    Some(Inverse::Nserver),
                )
                .await?
            }
            "entity" => {
                self.search(&value, &[RecordKind::Contact, RecordKind::Registrar], None)
                    .await?
            }
            "domains" | "nameservers" | "entities" | "ip" | "autnum" => {
                return Err(Refusal::NotServed);
            }
            _ => {
                return Err(Refusal::Invalid(
                    "The path is none of domain, nameserver, entity and help.",
                ));
            }
        };
        self.rate_limits
            .show(request.peer.address, Record::count_personal(&records))
            .map_err(Refusal::TooOften)?;
        if let Some(Record::Domain(domain)) = records.first() {
            records.extend(
                self.search(&domain.common.registrar, &[RecordKind::Registrar], None)
                    .await?,
            );
        }
        let writer = Writer {
            root: &self.root,
            records: &records,
            settings: &self.daemon.config.registry,
            now: Utc::now(),
        };
        Ok(match records.first().ok_or(Refusal::NotFound)? {
            Record::Domain(domain) => writer.domain(domain),
            Record::Nsset(_) | Record::Keyset(_) => writer.nameserver(&name()?),
            entity => writer.lone_entity(entity),
        })
    }

    async fn search(
        &self,
        value: &str,
        kinds: &[RecordKind],
        inverse: Option<Inverse>,
    ) -> Result<Vec<Record>, Refusal> {
        let search = Search {
            value: value.into(),
            kinds: kinds.into(),
            inverse,
            with_linked: inverse.is_none(),
        };
        let found = search
            .run(
                &self.daemon.database,
                self.daemon.config.whoisd.max_objects.get(),
            )
            .await;
        found
            .map(|found| found.records)
            .inspect_err(|error| tracing::error!(%error, "cannot search"))
            .map_err(|_| Refusal::Fault)
    }
}

fn help(root: &str) -> Value {
    let paths =
        ["domain/NAME", "nameserver/NAME", "entity/HANDLE"].map(|path| format!("{root}{path}"));
    json!({ "notices": [{ "title": "Look-ups", "description": paths }] })
}

impl Refusal {
    fn described(self) -> (StatusCode, Value) {
        let (status, description) = match self {
            Self::NotFound => (
                StatusCode::NOT_FOUND,
                "The registry has no such object.".into(),
            ),
            Self::Invalid(cause) => (StatusCode::BAD_REQUEST, cause.into()),
            Self::NotServed => (
                StatusCode::NOT_IMPLEMENTED,
                "Only domains, name servers and entities are served, each by its exact name."
                    .into(),
            ),
            Self::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "Use GET or HEAD.".into()),
            Self::TooOften(_) => (
                StatusCode::TOO_MANY_REQUESTS,
                "Your address has had its share for now.".into(),
            ),
            Self::Limit(refused) => (refused.status(), refused.to_string()),
            Self::Fault => (
                StatusCode::SERVICE_UNAVAILABLE,
                "The query was not answered. Try again later.".into(),
            ),
        };
        (
            status,
            json!({ "errorCode": status.as_u16(), "title": status.canonical_reason(), "description": [description] }),
        )
    }
}
