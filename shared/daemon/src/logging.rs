//! The log on standard error, as text or as JSON.

use std::io::{IsTerminal, stderr};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

use crate::config::{LogConfig, LogFormat, LogLevel};

pub fn start_logging(config: &LogConfig) {
    let level = match config.level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let lines = fmt::layer().with_writer(stderr);
    let lines = match config.format {
        LogFormat::Text => lines.with_ansi(stderr().is_terminal()).boxed(),
        LogFormat::Json => lines
            .json()
            .flatten_event(true)
            .with_span_list(false)
            .boxed(),
    };
    // Below their warnings, libraries tell of what they carry, secrets included.
    let ours = ["matrika", "opd", "portald", "whoisd", "eppbridge", "smimed"]
        .map(|target| (target, level));
    let filter = Targets::new()
        .with_default(level.min(Level::WARN))
        .with_targets(ours)
        .with_target("matrika_daemon::process", Level::INFO);
    tracing_subscriber::registry()
        .with(lines)
        .with(filter)
        .init();
}
