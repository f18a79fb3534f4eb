//! The pages for people. `routes` names every path; `join` leads to an identity, and `account` manages it.

mod account;
mod act;
mod captcha;
mod certificate;
mod entry;
mod join;
mod page;
mod routes;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use matrika_daemon::certificates::Verifier;
use matrika_daemon::config::required;
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::{Config, Daemon};
use matrika_openid::consumer::Consumer;
use matrika_registry::store::schema::Role;
use matrika_registry::store::{Journal, Registry};
use matrika_web::desk::Desk;
use matrika_web::{Pages, Sealer, Translations};
use url::Url;

type Visit<'a> = matrika_web::Visit<'a, Portal>;

/// What every request shares. Nothing in it is particular to this instance.
struct Portal {
    config: Arc<Config>,
    registry: Registry,
    journal: Journal,
    pages: Pages,
    url: Url,
    consumer: Consumer,
    /// Reaches `opd`.
    fetcher: Fetcher,
    verifier: Verifier,
    desk: Option<Arc<Desk>>,
}

impl Portal {
    fn new(daemon: &Daemon) -> Result<Self> {
        let Daemon { config, database, journal, .. } = daemon.clone();
        let (registry, url) = (config.open_registry(database)?, required(&config.portal.url, "portal.url")?.clone());
        let translations = Translations::new(include_str!("../locales/cs.ftl"), include_str!("../locales/en.ftl"))?;
        Ok(Self {
            pages: Pages::new(&config.site, translations)?,
            consumer: Consumer { urls: config.identity_urls()?.clone(), realm: url.to_string() },
            fetcher: Fetcher::unguarded(&config.fetch)?,
            verifier: Verifier::new(daemon)?,
            desk: Desk::start(
                daemon,
                config.portald.certificate_url.as_ref(),
                &config.portald.listen_certificate,
                &registry.key,
            )?,
            config,
            registry,
            journal,
            url,
        })
    }

    fn sealer(&self) -> Sealer<'_> {
        Sealer(&self.registry.key)
    }
}

fn main() -> ExitCode {
    matrika_daemon::run(Role::Portald, env!("CARGO_PKG_DESCRIPTION"), async |daemon| {
        let Daemon { config, shutdown, .. } = &daemon;
        let tls = tls::acceptor(&config.tls, ClientCertificates::NotAsked)?;
        let site = Server::new(Portal::new(&daemon)?, Some(tls), config.portald.requests, &config.limits, shutdown);
        listen(&config.portald.listen, config.portald.connections_per_address, config, shutdown, site)
    })
}
