//! The web pages. `routes` names every public path: `join` leads to an identity, `account` manages it, and `public`
//! shows the registry. `staff` is a site of its own, with its own listener and database role.

mod account;
mod act;
mod captcha;
mod certificate;
mod entry;
mod join;
mod page;
mod paper;
mod public;
mod routes;
mod staff;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use matrika_daemon::config::required;
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_daemon::{Config, Daemon};
use matrika_openid::consumer::Consumer;
use matrika_store::{RequestLog, Role, Store};
use matrika_validation::Verifier;
use matrika_web::client_certificate::ClientCertificateEndpoint;
use matrika_web::{Pages, Sealer};
use url::Url;

type RequestContext<'a> = matrika_web::RequestContext<'a, Portal>;

/// What every request to one of the two sites shares.
struct Portal {
    is_for_staff: bool,
    config: Arc<Config>,
    store: Store,
    request_log: RequestLog,
    pages: Pages,
    url: Url,
    consumer: Consumer,
    /// Reaches `opd`.
    fetcher: Fetcher,
    verifier: Verifier,
    certificate_endpoint: Option<Arc<ClientCertificateEndpoint>>,
    rate_limits: WhoisRateLimits,
    counts: public::statistics::Cache,
}

impl Portal {
    fn new(daemon: &Daemon, url: &Url) -> Result<Self> {
        let Daemon {
            config,
            database,
            request_log,
            ..
        } = daemon.clone();
        let cs = concat!(
            include_str!("../locales/cs.ftl"),
            include_str!("../locales/public/cs.ftl"),
            include_str!("../locales/staff/cs.ftl")
        );
        let en = concat!(
            include_str!("../locales/en.ftl"),
            include_str!("../locales/public/en.ftl"),
            include_str!("../locales/staff/en.ftl")
        );
        Ok(Self {
            is_for_staff: false,
            store: config.open_store(database)?,
            pages: Pages::new(&config.pages, matrika_web::translations(cs, en)?)?,
            url: url.clone(),
            consumer: Consumer {
                urls: config.identity_urls()?.clone(),
                realm: url.to_string(),
            },
            fetcher: Fetcher::unguarded(&config.fetch)?,
            verifier: Verifier::new(daemon)?,
            certificate_endpoint: None,
            rate_limits: WhoisRateLimits::new(&config),
            counts: Default::default(),
            config,
            request_log,
        })
    }

    fn sealer(&self) -> Sealer<'_> {
        Sealer(&self.store.key)
    }

    fn serve(
        self,
        Daemon {
            config, shutdown, ..
        }: &Daemon,
        addresses: &[std::net::SocketAddr],
    ) -> Result<()> {
        let tls = tls::acceptor(&config.tls, ClientCertificates::NotAsked)?;
        let site = Server::new(
            self,
            Some(tls),
            config.portald.requests,
            &config.limits,
            shutdown,
        );
        listen(
            addresses,
            config.portald.connections_per_address,
            config,
            shutdown,
            site,
        )
    }
}

pub fn main() -> ExitCode {
    matrika_daemon::run(
        Role::Portald,
        env!("CARGO_PKG_DESCRIPTION"),
        async |daemon| {
            let config = &daemon.config;
            if !config.staff.listen.is_empty() {
                let daemon = daemon.in_role(Role::Staff).await?;
                Portal {
                    is_for_staff: true,
                    ..Portal::new(&daemon, required(&config.staff.url, "staff.url")?)?
                }
                .serve(&daemon, &config.staff.listen)?;
            }
            let portal = Portal::new(&daemon, required(&config.portald.url, "portald.url")?)?;
            let certificate_endpoint = ClientCertificateEndpoint::start(
                &daemon,
                config.portald.certificate_url.as_ref(),
                &config.portald.listen_certificate,
                &portal.store.key,
            )?;
            Portal {
                certificate_endpoint,
                ..portal
            }
            .serve(&daemon, &config.portald.listen)
        },
    )
}
