//! Builds an OCSP request about one certificate, and reads the response (RFC 6960). The caller
//! does the HTTP exchange.

use std::time::Duration;

use matrika_value::Time;
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::ocsp::{
    OcspBasicResponse, OcspCertId, OcspCertStatus, OcspFlag, OcspRequest, OcspResponse,
};
use openssl::stack::Stack;
use openssl::x509::store::X509StoreBuilder;
use openssl::x509::verify::{X509VerifyFlags, X509VerifyParam};

use crate::trust::{ChainLink, RevocationStatus};
use crate::{Certificate, asn1_time};

pub const MEDIA_TYPE: &str = "application/ocsp-request";
/// How far the responder's clock may run ahead of ours.
const CLOCK_SKEW: Duration = Duration::from_mins(5);
/// How long a response is valid if it has no nextUpdate.
const DEFAULT_VALIDITY: Duration = Duration::from_hours(1);

/// Builds the request for the status of the link's certificate, in DER.
pub fn request(link: &ChainLink) -> Option<Vec<u8>> {
    let mut request = OcspRequest::new().ok()?;
    request.add_id(certificate_id(link)?).ok()?;
    request.to_der().ok()
}

/// Reads the status of the link's certificate. Returns `None` unless the response is current,
/// definite, and signed by the issuer or by a responder that the issuer appointed.
pub fn read_response(link: &ChainLink, response: &[u8], now: Time) -> Option<RevocationStatus> {
    let response = OcspResponse::from_der(response).ok()?.basic().ok()?;
    verify_signature(&response, &link.issuer, now).ok()?;

    let id = certificate_id(link)?;
    let answer = response.find_status(&id)?;
    let valid_from = asn1_time::generalized_to_time(answer.this_update)?;
    let valid_until = match answer.next_update() {
        Some(next_update) => asn1_time::generalized_to_time(next_update)?,
        None => valid_from + DEFAULT_VALIDITY,
    };
    let is_current = valid_from <= now + CLOCK_SKEW && now <= valid_until;

    if !is_current || answer.status == OcspCertStatus::UNKNOWN {
        None
    } else if answer.status == OcspCertStatus::GOOD {
        Some(RevocationStatus::Good)
    } else {
        Some(RevocationStatus::Revoked)
    }
}

fn certificate_id(link: &ChainLink) -> Option<OcspCertId> {
    // SHA-1 only names the issuer here, and is the one hash that every responder knows.
    OcspCertId::from_cert(MessageDigest::sha1(), &link.certificate.0, &link.issuer.0).ok()
}

/// Verifies the response's signature, with the issuer as the only trust anchor.
fn verify_signature(
    response: &OcspBasicResponse,
    issuer: &Certificate,
    now: Time,
) -> Result<(), ErrorStack> {
    let mut parameters = X509VerifyParam::new()?;
    parameters.set_time(now.timestamp());
    parameters.set_flags(X509VerifyFlags::PARTIAL_CHAIN)?;

    let mut store = X509StoreBuilder::new()?;
    store.set_param(&parameters)?;
    store.add_cert(issuer.0.clone())?;

    let mut certificates = Stack::new()?;
    certificates.push(issuer.0.clone())?;
    response.verify(&certificates, &store.build(), OcspFlag::NO_EXPLICIT)
}
