//! Certificates and signatures: who signed a message, and whether their certificate can be believed.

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
use matrika_value::Time;

fn time(time: &openssl::asn1::Asn1TimeRef) -> Option<Time> {
    let since = openssl::asn1::Asn1Time::from_unix(0)
        .ok()?
        .diff(time)
        .ok()?;
    Time::from_timestamp(i64::from(since.days) * 86_400 + i64::from(since.secs), 0)
}
