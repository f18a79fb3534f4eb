//! Certificates and signatures: who signed a message, and whether their certificate is trusted.

mod asn1_time;
mod certificate;
pub mod cms;
mod crl;
mod ffi;
mod html;
pub mod issue;
pub mod mime;
pub mod ocsp;
mod profile;
pub mod trust;
pub mod trusted_list;

pub use certificate::{Certificate, CertificateError};
pub use crl::{CheckedCrl, Crl, CrlError};
pub use profile::Qualifier;
