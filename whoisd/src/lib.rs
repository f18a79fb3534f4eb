//! Serves whois on port 43, and RDAP. The daemon's database role can read only the published views,
//! so it cannot show anything that is not public.

mod answer;
mod framing;
mod query;
mod rdap;
mod server;

use std::process::ExitCode;
use std::sync::Arc;

use matrika_daemon::Daemon;
use matrika_daemon::listener::listen;
use matrika_daemon::whois_limits::WhoisRateLimits;
use matrika_store::Role;

pub fn main() -> ExitCode {
    let description = env!("CARGO_PKG_DESCRIPTION");
    matrika_daemon::run(Role::Whoisd, description, async |daemon| start(daemon))
}

/// Starts the RDAP and whois listeners, which share one set of rate limits.
fn start(mut daemon: Daemon) -> anyhow::Result<()> {
    if daemon.config.whoisd.prefer_standby {
        // Only searches move to the standby. The request log is still written to the primary.
        daemon.database = daemon.database.on_standby()?;
    }

    let config = &daemon.config;
    let rate_limits = Arc::new(WhoisRateLimits::new(config));
    rdap::start(&daemon, rate_limits.clone())?;
    listen(
        &config.whoisd.listen,
        config.whoisd.connections_per_address,
        config,
        &daemon.shutdown,
        server::Server::new(&daemon, rate_limits),
    )
}
