//! What every Matrika program needs around its protocol: configuration, listeners, TLS, limits,
//! outgoing requests and an orderly start and stop.

pub mod certificates;
pub mod config;
pub mod fetch;
pub mod http;
pub mod limit;
pub mod listener;
mod process;
mod proxy;
pub mod tls;

pub use config::Config;
pub use process::{Daemon, READY, Shutdown, connect, exit_code, run, serve, start_logging};
