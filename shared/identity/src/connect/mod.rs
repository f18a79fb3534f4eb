//! The stored state of OpenID Connect: clients, grants, signing keys and the logouts to deliver.

pub mod client;
pub mod grant;
pub mod logout;
mod metadata;
pub mod signing_key;
