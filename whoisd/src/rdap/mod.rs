//! Serves RDAP over HTTPS: starts its listener, and maps each path to a search (RFC 7480, 9082).

mod jcard;
mod objects;
mod response;

use std::sync::Arc;

use anyhow::Result;
use chrono::Utc;
use hyper::Method;
use matrika_daemon::Daemon;
use matrika_daemon::config::required;
use matrika_daemon::http::{Request, Response, Server, Site};
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_registry::published::{self, InverseKey, Record, RecordKind, Search};
use matrika_store::outage::log_failed_request;
use matrika_store::{DbError, RequestRecord};
use matrika_value::DomainName;
use objects::{Renderer, role_names};
use percent_encoding::percent_decode_str;
use response::Refusal;
use serde_json::{Value, json};

struct Rdap {
    daemon: Daemon,
    rate_limits: Arc<WhoisRateLimits>,
    /// The public URL under which the look-up paths are served.
    base_url: String,
}

/// Starts the RDAP listener, if the configuration gives it an address.
pub fn start(daemon: &Daemon, rate_limits: Arc<WhoisRateLimits>) -> Result<()> {
    let config = &daemon.config;
    let shutdown = &daemon.shutdown;
    if config.whoisd.listen_rdap.is_empty() {
        return Ok(());
    }

    let site = Rdap {
        daemon: daemon.clone(),
        rate_limits,
        base_url: required(&config.whoisd.rdap_url, "whoisd.rdap_url")?.to_string(),
    };
    let acceptor = tls::acceptor(&config.tls, ClientCertificates::NotAsked)?;
    let server = Server::new(
        site,
        Some(acceptor),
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

        let result: &str = match &answer {
            Ok(_) => "ok",
            Err(refusal) => refusal.into(),
        };
        let record = RequestRecord::new("rdap", "query", Utc::now())
            .with_address(request.peer.address)
            .with("path", request.head.uri.path());
        self.daemon
            .request_log
            .record_later(record.with_result(result));

        let disclaimer = &self.daemon.config.whoisd.disclaimer;
        match answer {
            Ok(body) => response::success(body, disclaimer),
            Err(refusal) => response::error(&refusal, disclaimer),
        }
    }
}

impl Rdap {
    /// Checks a request against the limits, and returns the JSON that its path asks for.
    async fn look_up(&self, request: &Request) -> Result<Value, Refusal> {
        if let Some(refused) = request.refused {
            return Err(Refusal::HttpLimit(refused));
        }
        match request.head.method {
            Method::GET | Method::HEAD => {}
            Method::OPTIONS => return Ok(json!({})),
            _ => return Err(Refusal::WrongMethod),
        }
        let address = request.peer.address;
        self.rate_limits
            .query(address)
            .map_err(Refusal::RateLimited)?;

        let path = request.head.uri.path().trim_matches('/');
        let (class, encoded_value) = path.split_once('/').unwrap_or((path, ""));
        let value = percent_decode_str(encoded_value)
            .decode_utf8()
            .map_err(|_| Refusal::Invalid("The path is not UTF-8."))?;
        if matches!(class, "help" | "") {
            return Ok(help(&self.base_url));
        }

        let mut records = self.search_class(class, &value).await?;
        self.rate_limits
            .show(address, Record::count_personal(&records))
            .map_err(Refusal::RateLimited)?;

        // A search does not follow the link to the sponsoring registrar, which RDAP shows too.
        if let Some(Record::Domain(domain)) = records.first() {
            let sponsor = &domain.common.registrar;
            let registrars = self.search(sponsor, &[RecordKind::Registrar], None).await?;
            records.extend(registrars);
        }
        self.render(&records, &value).await
    }

    /// Finds the records for the path `class/value`.
    async fn search_class(&self, class: &str, value: &str) -> Result<Vec<Record>, Refusal> {
        match class {
            "domain" => {
                let name = parse_domain_name(value)?;
                self.search(name.as_str(), &[RecordKind::Domain], None)
                    .await
            }
            // A name server is not an object in this registry, so the nssets that have it are
            // found.
            "nameserver" => {
                let name = parse_domain_name(value)?;
                let inverse = Some(InverseKey::Nserver);
                self.search(name.as_str(), &[RecordKind::Nsset], inverse)
                    .await
            }
            "entity" => {
                let kinds = [RecordKind::Contact, RecordKind::Registrar];
                self.search(value, &kinds, None).await
            }
            "domains" | "nameservers" | "entities" | "ip" | "autnum" => {
                Err(Refusal::NotImplemented)
            }
            _ => Err(Refusal::Invalid(
                "The path is none of domain, nameserver, entity and help.",
            )),
        }
    }

    async fn search(
        &self,
        value: &str,
        kinds: &[RecordKind],
        inverse: Option<InverseKey>,
    ) -> Result<Vec<Record>, Refusal> {
        let search = Search {
            value: value.into(),
            kinds: kinds.into(),
            inverse,
            with_linked: inverse.is_none(),
        };
        let max_objects = self.daemon.config.whoisd.max_objects.get();
        let found = search.run(&self.daemon.database, max_objects).await;
        Ok(found.map_err(internal_error)?.records)
    }

    /// Renders the first record as the response's object. `value` is the name that was looked up.
    async fn render(&self, records: &[Record], value: &str) -> Result<Value, Refusal> {
        let database = &self.daemon.database;
        let renderer = Renderer {
            base_url: &self.base_url,
            records,
            settings: &self.daemon.config.registry,
            now: Utc::now(),
        };
        match records.first() {
            None => Err(Refusal::NotFound),
            Some(Record::Domain(domain)) => {
                let addresses = published::host_addresses(database, &hosts_in(records)).await;
                Ok(renderer.domain(domain, &addresses.map_err(internal_error)?))
            }
            Some(Record::Nsset(_) | Record::Keyset(_)) => {
                let host = parse_domain_name(value)?;
                let addresses = published::host_addresses(database, &[host.to_string()]).await;
                Ok(renderer.nameserver(&host, &addresses.map_err(internal_error)?))
            }
            Some(record @ Record::Contact(contact)) => {
                let roles = published::contact_roles(database, &contact.handle).await;
                let roles = role_names(roles.map_err(internal_error)?);
                Ok(renderer.top_level_entity(record, &roles))
            }
            Some(record @ Record::Registrar(_)) => {
                Ok(renderer.top_level_entity(record, &["registrar"]))
            }
        }
    }
}

/// Returns the names of the name servers in all the nssets among `records`.
fn hosts_in(records: &[Record]) -> Vec<String> {
    let mut hosts = Vec::new();
    for record in records {
        if let Record::Nsset(nsset) = record {
            hosts.extend(
                nsset
                    .nameservers
                    .iter()
                    .map(|server| server.name.to_string()),
            );
        }
    }
    hosts
}

fn internal_error(error: DbError) -> Refusal {
    log_failed_request("cannot search", &error);
    Refusal::InternalError
}

fn parse_domain_name(value: &str) -> Result<DomainName, Refusal> {
    value
        .parse()
        .map_err(|_| Refusal::Invalid("This is not a domain name."))
}

fn help(base_url: &str) -> Value {
    let paths = ["domain/NAME", "nameserver/NAME", "entity/HANDLE"];
    let urls = paths.map(|path| format!("{base_url}{path}"));
    json!({ "notices": [{ "title": "Look-ups", "description": urls }] })
}
