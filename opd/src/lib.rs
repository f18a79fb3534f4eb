//! The OpenID provider. `routes` names every path. A sign-in comes in through `openid` or `connect`, and runs in `flow`.

mod connect;
mod flow;
mod openid;
mod plain_http;
mod routes;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use connect::clients::Clients;
use connect::keys::Keys;
use connect::logout::LogoutSender;
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_daemon::{Config, Daemon};
use matrika_openid::association::Associations;
use matrika_store::secret::Key;
use matrika_store::{Database, RequestLog, Role, Store};
use matrika_value::IdentityUrls;
use matrika_web::Pages;
use matrika_web::client_certificate::ClientCertificateEndpoint;
use openid::return_to;

type RequestContext<'a> = matrika_web::RequestContext<'a, Op>;

/// What every request shares. Nothing in it is particular to this instance.
struct Op {
    config: Arc<Config>,
    database: Database,
    request_log: RequestLog,
    urls: IdentityUrls,
    key: Key,
    associations: Associations,
    return_addresses: return_to::Verifier,
    pages: Pages,
    store: Store,
    certificate_endpoint: Option<Arc<ClientCertificateEndpoint>>,
    passkeys: Option<webauthn_rs::Webauthn>,
    keys: Arc<Keys>,
    clients: Clients,
    /// Where a person changes what was released.
    edit_url: String,
}

impl Op {
    fn new(daemon: &Daemon) -> Result<Self> {
        let Daemon {
            config,
            database,
            request_log,
            ..
        } = daemon.clone();
        let key = config.sign_in_key()?;
        let translations = matrika_web::translations(
            include_str!("../locales/cs.ftl"),
            include_str!("../locales/en.ftl"),
        )?;
        let (urls, store) = (
            config.identity_urls()?.clone(),
            config.open_store(database.clone())?,
        );
        let edit_url = config
            .identity
            .edit_url
            .clone()
            .or_else(|| config.portald.url.as_ref()?.join("account/contact").ok());
        Ok(Self {
            edit_url: edit_url.as_ref().unwrap_or(urls.root()).to_string(),
            passkeys: flow::passkey::relying_party(urls.root(), &config.pages.name),
            keys: Keys::new(
                store.clone(),
                urls.root().to_string(),
                config.connect.key_lifetime,
            )
            .into(),
            clients: Clients::new(),
            urls,
            associations: Associations::new(key.clone()),
            return_addresses: return_to::Verifier::new(&config)?,
            pages: Pages::new(&config.pages, translations)?,
            store,
            certificate_endpoint: ClientCertificateEndpoint::start(
                daemon,
                config.opd.certificate_url.as_ref(),
                &config.opd.listen_certificate,
                &key,
            )?,
            key,
            config,
            database,
            request_log,
        })
    }
}

pub fn main() -> ExitCode {
    matrika_daemon::run(Role::Opd, env!("CARGO_PKG_DESCRIPTION"), async |daemon| {
        let Daemon {
            config, shutdown, ..
        } = &daemon;
        let (opd, op) = (&config.opd, Op::new(&daemon)?);
        let redirect = plain_http::Redirect {
            urls: op.urls.clone(),
            request_log: daemon.request_log.clone(),
        };
        let redirect = Server::new(redirect, None, opd.requests, &config.limits, shutdown);
        listen(
            &opd.listen_http,
            opd.connections_per_address,
            config,
            shutdown,
            redirect,
        )?;

        let logout_sender = Arc::new(LogoutSender {
            database: op.database.clone(),
            keys: op.keys.clone(),
            fetcher: Fetcher::new(&config.fetch)?,
        });
        shutdown.repeat(
            "the logouts",
            std::time::Duration::from_secs(1),
            move || logout_sender.clone().deliver_one(),
        );

        let tls = tls::acceptor(&config.tls, ClientCertificates::FromPrograms)?;
        let site = Server::new(op, Some(tls), opd.requests, &config.limits, shutdown);
        listen(
            &opd.listen,
            opd.connections_per_address,
            config,
            shutdown,
            site,
        )
    })
}
