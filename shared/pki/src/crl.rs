//! Parses a certificate revocation list (CRL), and checks its issuer's signature.

use std::sync::Arc;

use matrika_value::{Time, decode_text};
use openssl::error::ErrorStack;
use openssl::x509::X509Crl;

use crate::certificate::normalize_pem;
use crate::{Certificate, asn1_time};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CrlError {
    #[error("this is not a revocation list in DER or PEM")]
    Unreadable,
    #[error("the list is not signed by the authority")]
    WrongIssuer,
    #[error("the list does not say how long it holds")]
    Endless,
}

#[derive(Clone)]
pub struct Crl(pub(crate) Arc<X509Crl>);

impl From<X509Crl> for Crl {
    fn from(crl: X509Crl) -> Self {
        Self(Arc::new(crl))
    }
}

/// A revocation list whose signature has been checked.
pub struct CheckedCrl {
    /// The list, in DER.
    pub content: Vec<u8>,
    pub this_update: Time,
    pub next_update: Time,
}

impl Crl {
    /// Reads a list in DER or PEM.
    pub fn parse(content: &[u8]) -> Result<Self, CrlError> {
        if let Ok(crl) = X509Crl::from_der(content) {
            return Ok(crl.into());
        }

        let text = decode_text(content).ok_or(CrlError::Unreadable)?;
        let pem = normalize_pem(&text);
        let crl = X509Crl::from_pem(pem.as_bytes()).map_err(|_| CrlError::Unreadable)?;
        Ok(crl.into())
    }

    pub fn der(&self) -> Vec<u8> {
        self.0.to_der().unwrap_or_default()
    }

    /// The number of certificates that the list revokes.
    pub fn entries(&self) -> usize {
        self.0.get_revoked().map_or(0, |entries| entries.len())
    }

    /// Checks what must hold before the list is stored: `issuer` signed it, and it has an end of
    /// validity. Whether it is current and covers a certificate is checked at each use.
    pub fn checked(&self, issuer: &Certificate) -> Result<CheckedCrl, CrlError> {
        if !self.is_signed_by(issuer).unwrap_or(false) {
            // A failed check leaves errors on the thread, which a later call would report.
            ErrorStack::get();
            return Err(CrlError::WrongIssuer);
        }

        let this_update = asn1_time::to_time(self.0.last_update());
        let next_update = self.0.next_update().and_then(asn1_time::to_time);
        Ok(CheckedCrl {
            this_update: this_update.ok_or(CrlError::Endless)?,
            next_update: next_update.ok_or(CrlError::Endless)?,
            content: self.der(),
        })
    }

    fn is_signed_by(&self, issuer: &Certificate) -> Result<bool, ErrorStack> {
        let name_order = self.0.issuer_name().try_cmp(issuer.0.subject_name())?;
        if name_order.is_ne() {
            return Ok(false);
        }
        let key = issuer.0.public_key()?;
        self.0.verify(&key)
    }
}
