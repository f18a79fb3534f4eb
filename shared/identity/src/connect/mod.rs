//! What OpenID Connect keeps: clients, grants, signing keys and the logouts to deliver.

pub mod client;
pub mod grant;
pub mod logout;
pub mod signing_key;
