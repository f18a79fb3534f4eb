//! Whois on port 43, and RDAP. It reads published views only, so it cannot show what is not public.

mod answer;
mod query;
mod rdap;
mod server;

use std::process::ExitCode;
use std::sync::Arc;

use matrika_daemon::listener::listen;
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_store::Role;

pub fn main() -> ExitCode {
    matrika_daemon::run(
        Role::Whoisd,
        env!("CARGO_PKG_DESCRIPTION"),
        async |daemon| {
            // The journal stays with the primary.
            let database = if daemon.config.whoisd.prefer_standby {
                daemon.database.on_standby()?
            } else {
                daemon.database
            };
            let daemon = matrika_daemon::Daemon { database, ..daemon };
            let (whoisd, rate_limits) = (
                &daemon.config.whoisd,
                Arc::new(WhoisRateLimits::new(&daemon.config)),
            );
            rdap::start(&daemon, rate_limits.clone())?;
            listen(
                &whoisd.listen,
                whoisd.connections_per_address,
                &daemon.config,
                &daemon.shutdown,
                server::Server::new(&daemon, rate_limits),
            )
        },
    )
}
