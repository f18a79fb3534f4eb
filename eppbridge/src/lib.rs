//! EPP for registrars. A frame goes one way: `codec`, `parse`, `execute`, `render`; `session` drives them.

mod codec;
mod command;
mod connection;
mod dialect;
mod execute;
mod failure;
mod login;
mod parse;
mod render;
mod session;

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::ensure;
use connection::Listener;
use dialect::Dialect;
use matrika_daemon::Daemon;
use matrika_daemon::limit::RateLimit;
use matrika_daemon::listener::listen;
use matrika_daemon::tls::{self, ClientCertificates, TlsAcceptor};
use matrika_store::{Role, Store};
use matrika_value::Translations;

/// What the connections of both listeners share.
struct Bridge {
    daemon: Daemon,
    store: Store,
    tls: TlsAcceptor,
    translations: Translations,
    sessions: Arc<login::SessionLimiter>,
    before_login: RateLimit,
}

fn translations() -> anyhow::Result<Translations> {
    Translations::new(
        &[include_str!("../locales/cs.ftl")],
        &[include_str!("../locales/en.ftl")],
    )
}

pub fn main() -> ExitCode {
    matrika_daemon::run(
        Role::Eppbridge,
        env!("CARGO_PKG_DESCRIPTION"),
        async |daemon| {
            let (config, epp) = (&daemon.config, &daemon.config.eppbridge);
            let is_suffix = (1..=8).contains(&epp.repository.len())
                && epp
                    .repository
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric());
            ensure!(
                is_suffix,
                "eppbridge.repository must be one to eight letters or digits"
            );
            let bridge = Arc::new(Bridge {
                daemon: daemon.clone(),
                store: config.open_store(daemon.database.clone())?,
                tls: tls::acceptor(&config.tls, ClientCertificates::FromAnyone)?,
                translations: translations()?,
                sessions: Arc::default(),
                before_login: RateLimit::new(epp.requests_before_login, &config.limits),
            });
            for (dialect, addresses) in [
                (Dialect::Fred, &epp.listen),
                (Dialect::Ietf, &epp.listen_ietf),
            ] {
                listen(
                    addresses,
                    epp.connections_per_address,
                    config,
                    &daemon.shutdown,
                    Listener {
                        bridge: bridge.clone(),
                        dialect,
                    },
                )?;
            }
            Ok(())
        },
    )
}
