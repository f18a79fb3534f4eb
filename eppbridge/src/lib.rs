//! The EPP server for registrars.
//!
//! A frame passes through `codec` (bytes), `parse` (a request), `execute` (one registry operation)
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

/// Starts a listener for each dialect.
fn start(daemon: &Daemon) -> anyhow::Result<()> {
    let config = &daemon.config;
    let epp = &config.eppbridge;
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
