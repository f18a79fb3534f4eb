//! The registry's rules and all of its SQL, by subject. Daemons parse a request, call one function
//! here and write the reply.
//!
//! - [`objects`]: registrars, contacts, domains, nssets, keysets and their transfer
//! - [`identification`]: how a contact becomes an identity
//! - [`identity`]: accounts, providers and what may be released to them
//! - [`sign_in`]: credentials, sessions and the record of each sign-in
//! - [`connect`]: the clients, grants and keys of OpenID Connect
//! - [`bulk`]: import and export
//! - [`published`]: what the public may see

pub mod bulk;
pub mod connect;

pub mod identification;
pub mod identity;

pub mod objects;

pub mod published;

pub mod setup;
pub mod sign_in;
