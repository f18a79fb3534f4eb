//! The portal: the web pages for people and for staff.
//!
//! `routes` has the table of all paths, and `site` runs each request through it. `join` has the
//! pages that lead to an identity, `account` those that manage it, and `public` those that show the
//! registry. `staff` is a separate site, with its own listener and database role. Each page has its
//! template in `templates/`, and `view` has the parts that the templates share.

mod account;
mod act;
mod captcha;
mod certificate;
mod context;
mod detour;
mod edit;
mod entry;
mod extract;
mod join;
mod leaked_passwords;
mod new_password;
mod paper;
mod public;
mod released_forms;
mod reply;
mod routes;
mod site;
mod staff;
mod submission;
mod upstream;
mod view;

use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use matrika_daemon::config::required;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_daemon::{Config, Daemon};
use matrika_openid::consumer::Consumer;
use matrika_store::{RequestLog, Role, Store};
use matrika_validation::Verifier;
use matrika_web::client_certificate::{ClientCertificateEndpoint, EndpointConfig};
use matrika_web::{Pages, Sealer};
use url::Url;

use context::Context;
use leaked_passwords::LeakedPasswords;
use site::PortalSite;

const CZECH_MESSAGES: &str = concat!(
    include_str!("../locales/common/cs.ftl"),
    include_str!("../locales/countries/cs.ftl"),
    include_str!("../locales/join/cs.ftl"),
    include_str!("../locales/account/cs.ftl"),
    include_str!("../locales/public/cs.ftl"),
    include_str!("../locales/staff/cs.ftl"),
    include_str!("../locales/upstream/cs.ftl"),
);
const ENGLISH_MESSAGES: &str = concat!(
    include_str!("../locales/common/en.ftl"),
    include_str!("../locales/countries/en.ftl"),
    include_str!("../locales/join/en.ftl"),
    include_str!("../locales/account/en.ftl"),
    include_str!("../locales/public/en.ftl"),
    include_str!("../locales/staff/en.ftl"),
    include_str!("../locales/upstream/en.ftl"),
);

/// The state that all requests to one site share. The public site and the staff's have one each.
struct Portal {
    is_for_staff: bool,
    config: Arc<Config>,
    store: Store,
    request_log: RequestLog,
    pages: Pages,
    /// The root URL of this site.
    url: Url,
    /// The OpenID 2.0 relying party that signs people in through `opd`.
    consumer: Consumer,
    /// Checks certificates against the trusted authorities.
    verifier: Verifier,
    certificate_endpoint: Option<Arc<ClientCertificateEndpoint>>,
    leaked_passwords: Arc<LeakedPasswords>,
    whois_rate_limits: WhoisRateLimits,
    statistics_cache: public::statistics::Cache,
}

impl Portal {
    fn new(daemon: &Daemon, url: &Url, leaked_passwords: Arc<LeakedPasswords>) -> Result<Self> {
        let config = &daemon.config;
        let store = daemon.store()?;
        let messages = matrika_web::BuiltIn {
            program: "portald",
            czech: CZECH_MESSAGES,
            english: ENGLISH_MESSAGES,
        };

        Ok(Self {
            is_for_staff: false,
            config: config.clone(),
            store,
            request_log: daemon.request_log.clone(),
            pages: Pages::new(&config.pages, &messages)?,
            url: url.clone(),
            consumer: Consumer {
                urls: config.identity_urls()?.clone(),
                realm: url.to_string(),
            },
            verifier: Verifier::new(daemon)?,
            certificate_endpoint: None,
            leaked_passwords,
            whois_rate_limits: WhoisRateLimits::new(config),
            statistics_cache: Default::default(),
        })
    }

    fn sealer(&self) -> Sealer<'_> {
        Sealer(&self.store.key)
    }

    fn page_url(&self, path: &str) -> String {
        format!("{}{}", self.url, path.trim_start_matches('/'))
    }

    /// Starts serving this site over HTTPS, in the background.
    fn serve(self, daemon: &Daemon, addresses: &[SocketAddr]) -> Result<()> {
        let config = &daemon.config;
        let shutdown = &daemon.shutdown;
        let tls = tls::acceptor(&config.tls, ClientCertificates::NotAsked)?;
        let server = Server::new(
            PortalSite::new(self),
            Some(tls),
            config.portald.requests,
            &config.limits,
            shutdown,
        );
        let max_per_address = config.portald.connections_per_address;
        listen(addresses, max_per_address, config, shutdown, server)
    }
}

pub fn main() -> ExitCode {
    matrika_daemon::run(Role::Portald, env!("CARGO_PKG_DESCRIPTION"), start)
}

async fn start(daemon: Daemon) -> Result<()> {
    let path = daemon.config.portald.leaked_passwords.clone();
    let leaked_passwords = Arc::new(LeakedPasswords::load(path).await?);
    if !daemon.config.staff.listen.is_empty() {
        start_staff_site(&daemon, leaked_passwords.clone()).await?;
    }
    start_public_site(&daemon, leaked_passwords)
}

async fn start_staff_site(daemon: &Daemon, leaked_passwords: Arc<LeakedPasswords>) -> Result<()> {
    let config = &daemon.config.staff;
    let staff_daemon = daemon.in_role(Role::Staff).await?;

    let mut portal = Portal::new(
        &staff_daemon,
        required(&config.url, "staff.url")?,
        leaked_passwords,
    )?;
    portal.is_for_staff = true;
    portal.serve(&staff_daemon, &config.listen)
}

fn start_public_site(daemon: &Daemon, leaked_passwords: Arc<LeakedPasswords>) -> Result<()> {
    let config = &daemon.config.portald;

    let mut portal = Portal::new(
        daemon,
        required(&config.url, "portald.url")?,
        leaked_passwords,
    )?;
    let endpoint = EndpointConfig {
        url: config.certificate_url.as_ref(),
        addresses: &config.listen_certificate,
        requests: config.requests,
        connections_per_address: config.connections_per_address,
    };
    portal.certificate_endpoint =
        ClientCertificateEndpoint::start(daemon, &endpoint, &portal.store.key)?;
    portal.serve(daemon, &config.listen)
}
