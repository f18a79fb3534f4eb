//! The stored state of OpenID Connect: clients, grants, signing keys and the logouts to deliver.

mod address;
pub mod client;
pub mod directory;
pub mod grant;
pub mod logout;
mod metadata;
mod refusal;
pub mod registration;
mod sector;
pub mod signing_key;

pub use refusal::ClientRefusal;
