//! Signing in, whatever the protocol: attempts, sessions, pending requests and the history.
//!
//! Each method's storage and check is in [`crate::credential`].

pub mod attempt;
pub mod history;
mod method;
pub mod new_browser;
pub mod pending;
pub mod portal_session;
pub mod second_factor;
pub mod session;
pub mod snapshot;
mod verified;
pub mod welcome;

pub use method::{Method, Strength};
pub use verified::Verified;
