//! What every Matrika program needs around its protocol: configuration, listeners, TLS, limits,
//! outgoing requests, metrics, and an orderly start, reload and stop.

pub mod config;
pub mod fetch;
mod files;
pub mod http;
pub mod limit;
pub mod listener;
mod logging;
mod monitor;
mod process;
mod proxy;
mod shutdown;
mod sockets;
pub mod tls;
pub mod whois_limits;

pub use config::Config;
pub use logging::start_logging;
pub use process::{Daemon, Options, READY, exit_code, run, serve};
pub use shutdown::Shutdown;
