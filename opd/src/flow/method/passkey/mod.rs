//! Passkeys (WebAuthn): signing in with one, and adding one to an account.

mod authentication;
mod discovery;
mod registration;

pub(super) use authentication::submit;
pub(super) use discovery::submit_discovered;
pub use registration::add;
