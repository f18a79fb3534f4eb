//! A certificate revocation list.

use std::sync::Arc;

use matrika_value::{Time, decode_text};
use openssl::x509::X509Crl;

use crate::Certificate;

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
    pub content: Vec<u8>,
    pub this_update: Time,
    pub next_update: Time,
}

impl Crl {
    pub fn parse(content: &[u8]) -> Result<Self, CrlError> {
        let pem = || {
            X509Crl::from_pem(crate::certificate::tidied_pem(&decode_text(content)?).as_bytes())
                .ok()
        };
        X509Crl::from_der(content)
            .ok()
            .or_else(pem)
            .map(Self::from)
            .ok_or(CrlError::Unreadable)
    }

    pub fn der(&self) -> Vec<u8> {
        self.0.to_der().unwrap_or_default()
    }

    pub fn entries(&self) -> usize {
        self.0.get_revoked().map_or(0, |entries| entries.len())
    }

    /// Makes it fit to be stored. Whether it is current and covers a certificate is asked at each use.
    pub fn checked(&self, issuer: &Certificate) -> Result<CheckedCrl, CrlError> {
        let is_named = self
            .0
            .issuer_name()
            .try_cmp(issuer.0.subject_name())
            .is_ok_and(|order| order.is_eq());
        if !is_named
            || !issuer
                .0
                .public_key()
                .and_then(|key| self.0.verify(&key))
                .unwrap_or(false)
        {
            openssl::error::ErrorStack::get();
            return Err(CrlError::WrongIssuer);
        }
        let (this_update, next_update) = crate::time(self.0.last_update())
            .zip(self.0.next_update().and_then(crate::time))
            .ok_or(CrlError::Endless)?;
        Ok(CheckedCrl {
            content: self.der(),
            this_update,
            next_update,
        })
    }
}
