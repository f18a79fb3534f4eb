//! Asks an authority about one certificate (RFC 6960). The caller carries the bytes.

use std::time::Duration;

use chrono::NaiveDateTime;
use matrika_value::Time;
use openssl::asn1::Asn1GeneralizedTimeRef;
use openssl::hash::MessageDigest;
use openssl::ocsp::{OcspCertId, OcspCertStatus, OcspFlag, OcspRequest, OcspResponse};
use openssl::stack::Stack;
use openssl::x509::store::X509StoreBuilder;
use openssl::x509::verify::{X509VerifyFlags, X509VerifyParam};

use crate::trust::Link;

pub const MEDIA_TYPE: &str = "application/ocsp-request";
const CLOCK_SKEW: Duration = Duration::from_mins(5);
/// How long an answer holds if it does not say.
const UNSTATED_LIFE: Duration = Duration::from_hours(1);

/// SHA-1 only names the issuer here, and is the one hash that every responder knows.
fn id(link: &Link) -> Option<OcspCertId> {
    OcspCertId::from_cert(MessageDigest::sha1(), &link.certificate.0, &link.issuer.0).ok()
}

pub fn request(link: &Link) -> Option<Vec<u8>> {
    let mut request = OcspRequest::new().ok()?;
    request.add_id(id(link)?).ok()?;
    request.to_der().ok()
}

/// Whether the certificate is good. `None` unless the answer is current, definite, and signed by the
/// issuer or by a responder that it appointed.
pub fn read(link: &Link, response: &[u8], now: Time) -> Option<bool> {
    let response = OcspResponse::from_der(response).ok()?.basic().ok()?;
    let (mut store, mut parameters, mut issuer) = (
        X509StoreBuilder::new().ok()?,
        X509VerifyParam::new().ok()?,
        Stack::new().ok()?,
    );
    parameters.set_time(now.timestamp());
    parameters.set_flags(X509VerifyFlags::PARTIAL_CHAIN).ok()?;
    store.set_param(&parameters).ok()?;
    store.add_cert(link.issuer.0.clone()).ok()?;
    issuer.push(link.issuer.0.clone()).ok()?;
    response
        .verify(&issuer, &store.build(), OcspFlag::NO_EXPLICIT)
        .ok()?;

    let id = id(link)?;
    let answer = response.find_status(&id)?;
    let from = time(answer.this_update)?;
    let until = answer
        .next_update()
        .map_or(Some(from + UNSTATED_LIFE), time)?;
    let is_current = from <= now + CLOCK_SKEW && now <= until;
    (is_current && answer.status != OcspCertStatus::UNKNOWN)
        .then_some(answer.status == OcspCertStatus::GOOD)
}

/// The crate offers this type only as text.
fn time(time: &Asn1GeneralizedTimeRef) -> Option<Time> {
    NaiveDateTime::parse_from_str(&time.to_string(), "%b %e %H:%M:%S%.f %Y GMT")
        .ok()
        .map(|time| time.and_utc())
}
