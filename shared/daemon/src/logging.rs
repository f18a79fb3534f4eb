//! Sets up logging to standard error, as text or as JSON.

use std::io::{IsTerminal, stderr};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

use crate::config::{LogConfig, LogFormat, LogLevel};

/// The prefixes of our own crates' names.
const OWN_TARGETS: [&str; 6] = ["matrika", "opd", "portald", "whoisd", "eppbridge", "smimed"];
/// The module that logs a daemon's start, reloads and stop, which are shown at every log level.
const LIFECYCLE_TARGET: &str = "matrika_daemon::process";

/// Installs the process's logger. Call this only once.
pub fn start_logging(config: &LogConfig) {
    let level = match config.level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };

    let layer = fmt::layer().with_writer(stderr);
    let layer = match config.format {
        LogFormat::Text => layer.with_ansi(stderr().is_terminal()).boxed(),
        LogFormat::Json => layer
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .boxed(),
    };

    // Other crates log only warnings and errors, because at lower levels they log the data that
    // they carry, secrets included.
    let filter = Targets::new()
        .with_default(level.min(Level::WARN))
        .with_targets(OWN_TARGETS.map(|target| (target, level)))
        .with_target(LIFECYCLE_TARGET, Level::INFO);
    tracing_subscriber::registry()
        .with(layer)
        .with(filter)
        .init();
}
