//! X.509 certificates: reading those that people and providers bring, and issuing those of the demo
//! and the tests.

mod certificate;
pub mod issue;

pub use certificate::{Certificate, CertificateError};
