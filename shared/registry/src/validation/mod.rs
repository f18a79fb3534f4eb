//! Checking that a contact is who it says it is, and the record that this was done.

pub mod paper;
mod reason;
mod record;
pub mod signed_mail;
mod signer;
pub mod staff;
pub mod trust;

pub use reason::{Reason, Verdict};
pub use record::{Status, Validation, ValidationMethod, by_certificate, issue_code, status, validate};
pub use signer::{Signer, without_accents};
