//! Checking that a contact is who it says it is, and the record that this was done.

pub mod paper;

mod record;
pub mod signed_mail;
pub mod signer;
pub mod staff;
pub mod trust;
mod verdict;

pub use record::{Status, Validation, ValidationMethod, by_certificate, issue_code, status, validate};
pub use verdict::Verdict;
