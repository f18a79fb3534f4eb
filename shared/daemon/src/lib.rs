//! What every Matrika daemon needs around its protocol: configuration, listeners, TLS, rate limits,
//! outgoing requests, metrics, and an orderly start, reload and stop.
//!
//! A daemon's `main` calls [`run`] with a function that opens its listeners through
//! [`listener::listen`]. A reload calls that function again; [`Shutdown`] explains how the new
//! listeners take over from the old ones.

pub mod config;
mod connection_limit;
pub mod control;
mod daemon;
pub mod fetch;
mod files;
mod findings;
mod generations;
pub mod http;
pub mod limit;
pub mod listener;
mod logging;
pub mod metrics;
mod monitor;
mod process;
mod proxy;
mod served_certificate;
mod shutdown;
mod sockets;
pub mod tls;
pub mod tls_client;
pub mod whois_limits;

pub use config::Config;
pub use daemon::Daemon;
pub use files::read_master_key;
pub use findings::Findings;
pub use logging::start_logging;
pub use process::{Options, READY, exit_code, run, serve};
pub use served_certificate::judge_dates;
pub use shutdown::Shutdown;
