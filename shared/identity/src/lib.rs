//! Identified contacts, the relying parties that they sign in to, and what passes between the two.
//!
//! - [`identification`]: how a contact becomes an identity, which is an [`account`]
//! - [`credential`]: how each sign-in method is stored and checked
//! - [`sign_in`]: checking credentials, sessions, and the record of each sign-in
//! - [`release`], [`offer`] and [`consent`]: which of a person's data a relying party gets
//! - [`connect`]: the clients, grants and keys of OpenID Connect

pub mod account;
mod attribute;
pub mod channel;
mod code;
pub mod connect;
pub mod consent;
mod contact_writer;
pub mod credential;
pub mod factor_reset;
pub mod factors;

pub mod identification;
mod item;
pub mod offer;
pub mod owner;
mod person;
pub mod profile;
mod refusal;
pub mod release;
pub mod relying_party;
pub mod rules;
pub mod sign_in;
pub mod signer;
pub mod support;
pub mod validated;

pub use account::Account;
pub use attribute::{AddressPart, Attribute};
pub use item::{Item, Policy};
pub use person::{Person, Value};
pub use refusal::{IdentityOutcome, IdentityRefusal};
pub use relying_party::Tier;
