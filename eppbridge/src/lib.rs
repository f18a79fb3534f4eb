//! The EPP server for registrars or, beside another registry, the EPP client in `upstream`.
//!
//! At the server, a frame passes through `parse` (a request), `execute` (one registry operation)
//! and `render` (the response's XML). `connection` and `session` drive those steps.

mod bridge;
mod command;
mod connection;
mod execute;
mod failure;
mod parse;
mod refusal;
mod render;
mod result_code;
mod session;
mod session_limit;
mod upstream;

use std::process::ExitCode;
use std::sync::Arc;

use bridge::Bridge;
use connection::Listener;
use matrika_daemon::Daemon;
use matrika_daemon::listener::listen;
use matrika_epp::dialect::Dialect;
use matrika_store::Role;

pub fn main() -> ExitCode {
    let description = env!("CARGO_PKG_DESCRIPTION");
    matrika_daemon::run(Role::Eppbridge, description, async |daemon| start(&daemon))
}

/// Starts a listener for each dialect, and the link to another registry if there is one.
fn start(daemon: &Daemon) -> anyhow::Result<()> {
    let config = &daemon.config;
    let epp = &config.eppbridge;
    if config.upstream.address.is_some() {
        upstream::start(daemon)?;
        if epp.listen.is_empty() && epp.listen_ietf.is_empty() {
            return Ok(());
        }
    }
    let bridge = Arc::new(Bridge::new(daemon)?);

    for (dialect, addresses) in [
        (Dialect::Fred, &epp.listen),
        (Dialect::Ietf, &epp.listen_ietf),
    ] {
        let listener = Listener {
            bridge: bridge.clone(),
            dialect,
        };
        listen(
            addresses,
            epp.connections_per_address,
            config,
            &daemon.shutdown,
            listener,
        )?;
    }
    Ok(())
}
