//! The registry's rules and all of its SQL, by subject. Daemons parse a request, call one function
//! here and write the reply.
//!
//! - [`objects`]: registrars, contacts, domains, nssets, keysets and their transfer
//! - [`identification`]: how a contact becomes an identity
//! - [`identity`]: accounts, providers and what may be released to them
//! - [`sign_in`]: credentials, sessions and the record of each sign-in
//! - [`connect`]: the clients, grants and keys of OpenID Connect
//! - [`validation`]: proof of a contact's real identity
//! - [`staff`]: the registry's staff and their paperwork
//! - [`jobs`]: the deadlines that it keeps
//! - [`bulk`]: import and export
//! - [`health`]: what the database can tell of an installation's state
//! - [`published`]: what the public may see

pub mod bulk;
pub mod connect;
pub mod health;
pub mod identification;
pub mod identity;
pub mod jobs;
pub mod objects;

pub mod published;

pub mod setup;
pub mod sign_in;
pub mod staff;

pub mod validation;
