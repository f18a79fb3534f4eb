//! The OpenID provider. `routes` names every path; a sign-in runs from `endpoint` through `flow`.

mod discovery;
mod endpoint;
mod flow;
mod plain_http;
mod return_to;
mod routes;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::{Config, Daemon};
use matrika_openid::association::Associations;
use matrika_registry::identity::IdentityUrls;
use matrika_registry::secret::Key;
use matrika_registry::store::schema::Role;
use matrika_registry::store::{Database, Journal, Registry};
use matrika_web::desk::Desk;
use matrika_web::{Pages, Translations};

type Visit<'a> = matrika_web::Visit<'a, Op>;

/// What every request shares. Nothing in it is particular to this instance.
struct Op {
    config: Arc<Config>,
    database: Database,
    journal: Journal,
    urls: IdentityUrls,
    key: Key,
    associations: Associations,
    return_addresses: return_to::Verifier,
    pages: Pages,
    registry: Registry,
    desk: Option<Arc<Desk>>,
}

impl Op {
    fn new(daemon: &Daemon) -> Result<Self> {
        let Daemon { config, database, journal, .. } = daemon.clone();
        let key = config.sign_in_key()?;
        let translations = Translations::new(include_str!("../locales/cs.ftl"), include_str!("../locales/en.ftl"))?;
        Ok(Self {
            urls: config.identity_urls()?.clone(),
            associations: Associations::new(key.clone()),
            return_addresses: return_to::Verifier::new(&config)?,
            pages: Pages::new(&config.site, translations)?,
            registry: config.open_registry(database.clone())?,
            desk: Desk::start(daemon, config.opd.certificate_url.as_ref(), &config.opd.listen_certificate, &key)?,
            key,
            config,
            database,
            journal,
        })
    }

    fn edit_url(&self) -> String {
        let page = self
            .config
            .identity
            .edit_url
            .clone()
            .or_else(|| self.config.portal.url.as_ref()?.join("account/contact").ok());
        page.as_ref().unwrap_or(self.urls.root()).to_string()
    }
}

fn main() -> ExitCode {
    matrika_daemon::run(Role::Opd, env!("CARGO_PKG_DESCRIPTION"), async |daemon| {
        let Daemon { config, shutdown, .. } = &daemon;
        let (opd, op) = (&config.opd, Op::new(&daemon)?);
        let redirect = plain_http::Redirect { urls: op.urls.clone(), journal: daemon.journal.clone() };
        let redirect = Server::new(redirect, None, opd.requests, &config.limits, shutdown);
        listen(&opd.listen_http, opd.connections_per_address, config, shutdown, redirect)?;

        let tls = tls::acceptor(&config.tls, ClientCertificates::FromPrograms)?;
        let site = Server::new(op, Some(tls), opd.requests, &config.limits, shutdown);
        listen(&opd.listen, opd.connections_per_address, config, shutdown, site)
    })
}
