//! Checks that an identity's owner is who they claim to be: by a certificate, by signed mail or on
//! paper. The registry's staff do much of that work, so their accounts and tools are here too.

mod owner;
pub mod paper;
pub mod signed_mail;
pub mod staff;
pub mod trust;
mod verdict;
mod verifier;

pub use owner::{Status, by_certificate, issue_code, status};
pub use verdict::Verdict;
pub use verifier::{Standing, Verifier};
