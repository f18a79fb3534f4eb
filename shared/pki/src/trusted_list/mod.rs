//! Trusted lists (ETSI TS 119 612): a country's list of its authorities, and the EU's list of those
//! lists.

mod list;
mod provider;
mod qualification;
mod signature;
mod xml;

pub use list::{EU, Edition, ListError, Pointer, TrustedList};
pub use provider::{Authority, Provider, name_contains};
pub use qualification::{Qualification, qualifiers_of};
pub use signature::SignatureError;
