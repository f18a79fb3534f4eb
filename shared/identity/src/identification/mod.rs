//! Turns a contact into an identity. A random password is sent in two parts through two of the
//! contact's channels, and whoever brings it back whole may choose their own. A forgotten password
//! is replaced in the same way.

mod application;
mod begin;
pub mod callback;
pub mod creation;
mod eligibility;
mod finish;
pub mod recovery;
pub mod takeover;
mod used_channels;

pub use application::{Application, Goal, IdentificationMethod, VerifiedCertificate};
pub use begin::{begin, pending, withdraw};
pub use eligibility::{check_new, check_takeover};
pub use finish::{finish, redeem, ticket_holder};
