//! Signing in, whatever the protocol: credentials, sessions, waiting requests and the record.

pub mod attempt;
pub mod history;
mod method;
pub mod password;
pub mod pending;
pub mod session;

pub use method::Method;
