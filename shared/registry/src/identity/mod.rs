//! Identified contacts, the providers that they sign in to, and what passes between the two.

pub mod account;
mod attribute;
pub mod channel;
pub mod consent;
pub mod credential;
pub mod factors;

mod item;
pub mod offer;
pub mod owner;
pub mod passkey;
mod person;
pub mod profile;
pub mod provider;
pub mod release;
pub mod rules;
pub mod signer;
pub mod validated;

pub use account::Account;
pub use attribute::{AddressPart, Attribute};
pub use item::{Item, Policy};
pub use person::{Person, Value};
pub use provider::Tier;
