//! Signing in, whatever the protocol: credentials, sessions, waiting requests and the record.

pub mod attempt;
pub mod history;
mod method;
pub mod one_time;
pub mod password_policy;
pub mod pending;
pub mod portal_session;
pub mod second_factor;
pub mod session;
pub mod snapshot;
pub mod totp;

pub use method::{Method, Strength};
