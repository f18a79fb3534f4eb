//! Whois on port 43. It reads published views only, so it cannot show what is not public.

mod answer;
mod query;
mod server;

use std::process::ExitCode;

use matrika_daemon::listener::listen;
use matrika_registry::store::schema::Role;

fn main() -> ExitCode {
    matrika_daemon::run(Role::Whoisd, env!("CARGO_PKG_DESCRIPTION"), async |daemon| {
        let whoisd = &daemon.config.whoisd;
        let server = server::Server::new(&daemon);
        listen(&whoisd.listen, whoisd.connections_per_address, &daemon.config, &daemon.shutdown, server)
    })
}
