//! Passkeys (WebAuthn): signing in with one, and adding one to an account.

mod authentication;
mod ceremony;
mod registration;

pub(super) use authentication::submit;
pub use registration::add;
