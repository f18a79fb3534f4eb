//! The one configuration file that all programs read. Each key either has a default or is needed
//! only by some programs, so a host's file need hold only that host's secrets.

mod check;
mod load;
mod root;
mod sections;
mod values;

pub use load::{ConfigError, DEFAULT_PATH, Layers, SECRETS};
pub use root::{Config, required};
pub use sections::*;
pub use values::{
    Color, EppDialect, HostAndPort, LineEnds, LogFormat, LogLevel, MailTls, Networks,
};
