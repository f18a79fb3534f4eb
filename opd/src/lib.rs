//! The OpenID provider. Each of its modules uses only those listed below it:
//!
//! - `routes` and `plain_http`: which code answers each path
//! - `openid` and `connect`: the two protocols, OpenID 2.0 and OpenID Connect
//! - `flow`: the sign-in and consent pages, which both protocols hand their requests to
//! - `op`: the state that all requests share

mod connect;
mod flow;
mod op;
mod openid;
mod plain_http;
mod routes;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use matrika_daemon::Daemon;
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::Server;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates};
use matrika_store::Role;

use crate::connect::{Connect, Keys, LogoutSender};
use crate::op::Op;
use crate::openid::OpenId;
use crate::routes::Router;

const LOGOUT_POLL_INTERVAL: Duration = Duration::from_secs(1);

pub fn main() -> ExitCode {
    matrika_daemon::run(Role::Opd, env!("CARGO_PKG_DESCRIPTION"), async |daemon| {
        start(&daemon)
    })
}

fn start(daemon: &Daemon) -> Result<()> {
    let config = &daemon.config;
    let key = config.sign_in_key()?;
    let urls = config.identity_urls()?;
    let store = daemon.store()?;

    let issuer = urls.root().to_string();
    let signing_keys = Keys::new(store.clone(), issuer, config.connect.key_lifetime);
    let signing_keys = Arc::new(signing_keys);
    let router = Router {
        openid: OpenId::new(config, &key)?,
        connect: Connect::new(signing_keys.clone(), Fetcher::new(&config.fetch)?),
    };
    let op = Op::new(daemon, key, store, Box::new(router))?;

    listen_for_plain_http(daemon, &op)?;
    start_sending_logouts(daemon, signing_keys)?;
    listen_for_https(daemon, op)
}

fn listen_for_plain_http(daemon: &Daemon, op: &Op) -> Result<()> {
    let config = &daemon.config;
    let shutdown = &daemon.shutdown;
    let opd = &config.opd;

    let redirect = plain_http::Redirect {
        urls: op.urls.clone(),
        request_log: daemon.request_log.clone(),
    };
    let server = Server::new(redirect, None, opd.requests, &config.limits, shutdown);
    listen(
        &opd.listen_http,
        opd.connections_per_address,
        config,
        shutdown,
        server,
    )
}

fn start_sending_logouts(daemon: &Daemon, keys: Arc<Keys>) -> Result<()> {
    let sender = Arc::new(LogoutSender {
        database: daemon.database.clone(),
        keys,
        fetcher: Fetcher::new(&daemon.config.fetch)?,
    });
    let send = move || sender.clone().deliver_one();
    daemon
        .shutdown
        .repeat("the logouts", LOGOUT_POLL_INTERVAL, send);
    Ok(())
}

fn listen_for_https(daemon: &Daemon, op: Op) -> Result<()> {
    let config = &daemon.config;
    let shutdown = &daemon.shutdown;
    let opd = &config.opd;

    let tls = tls::acceptor(&config.tls, ClientCertificates::FromPrograms)?;
    let server = Server::new(op, Some(tls), opd.requests, &config.limits, shutdown);
    listen(
        &opd.listen,
        opd.connections_per_address,
        config,
        shutdown,
        server,
    )
}
