//! Signing in, whatever the protocol: attempts, sessions, pending requests and the history.
//!
//! Each method's storage and check is in [`crate::credential`].

pub mod attempt;
pub mod history;
mod method;
pub mod pending;
pub mod portal_session;
pub mod second_factor;
pub mod session;
pub mod snapshot;

pub use method::{Method, Strength};
