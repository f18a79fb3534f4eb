//! One certificate, from a file in any of its usual forms.

use matrika_value::decode_text;
use openssl::hash::MessageDigest;
use openssl::x509::{X509, X509VerifyResult};

#[derive(Debug, thiserror::Error)]
pub enum CertificateError {
    #[error("this is a private key; give the certificate, and keep the key to its owner")]
    PrivateKey,
    #[error("this file holds several unrelated certificates; give one")]
    Several,
    #[error("this is not an X.509 certificate in PEM or DER")]
    Unreadable,
}

#[derive(Clone, Debug)]
pub struct Certificate(pub(crate) X509);

/// Mail programs indent PEM, double its line ends or change them.
pub(crate) fn tidied_pem(text: &str) -> String {
    text.split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}

impl Certificate {
    pub fn from_der(der: &[u8]) -> Result<Self, CertificateError> {
        X509::from_der(der)
            .map(Self)
            .map_err(|_| CertificateError::Unreadable)
    }

    /// Reads DER or PEM. Of a chain, in whatever order, it takes the one that issued no other.
    pub fn from_file(content: &[u8]) -> Result<Self, CertificateError> {
        let all = Self::all_from_file(content)?;
        let has_issued = |one: &Self| {
            all.iter()
                .any(|other| other.0 != one.0 && one.0.issued(&other.0) == X509VerifyResult::OK)
        };
        let mut leaves: Vec<&Self> = all.iter().filter(|one| !has_issued(one)).collect();
        leaves.dedup_by(|a, b| a.0 == b.0);
        match leaves[..] {
            [leaf] => Ok(leaf.clone()),
            _ => Err(CertificateError::Several),
        }
    }

    /// Reads DER, or every certificate of a PEM file: at least one.
    pub fn all_from_file(content: &[u8]) -> Result<Vec<Self>, CertificateError> {
        if let Ok(certificate) = Self::from_der(content) {
            return Ok(vec![certificate]);
        }
        let text = decode_text(content).ok_or(CertificateError::Unreadable)?;
        match X509::stack_from_pem(tidied_pem(&text).as_bytes()) {
            Ok(all) if !all.is_empty() => Ok(all.into_iter().map(Self).collect()),
            _ if text.contains("PRIVATE KEY") => Err(CertificateError::PrivateKey),
            _ => Err(CertificateError::Unreadable),
        }
    }

    pub fn der(&self) -> Vec<u8> {
        self.0.to_der().unwrap_or_default()
    }

    pub fn pem(&self) -> String {
        String::from_utf8(self.0.to_pem().unwrap_or_default()).unwrap_or_default()
    }

    pub fn expires_at(&self) -> matrika_value::Time {
        crate::time(self.0.not_after()).unwrap_or_default()
    }

    /// The SubjectPublicKeyInfo, in DER.
    pub fn public_key(&self) -> Option<Vec<u8>> {
        self.0
            .public_key()
            .and_then(|key| key.public_key_to_der())
            .ok()
    }

    /// SHA-256, written as `openssl x509 -fingerprint` writes it.
    pub fn fingerprint(&self) -> String {
        let digest = self
            .0
            .digest(MessageDigest::sha256())
            .map(|digest| digest.to_vec())
            .unwrap_or_default();
        digest
            .iter()
            .map(|byte| format!("{byte:02X}"))
            .collect::<Vec<_>>()
            .join(":")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::issue::Template;

    #[test]
    fn a_certificate_is_the_same_however_its_file_was_saved() {
        let issued = Template::client("shop.example", chrono::DateTime::UNIX_EPOCH)
            .self_signed()
            .unwrap();
        let pem = issued.certificate.pem();
        for content in [
            issued.certificate.der(),
            format!("\u{feff}{}", pem.replace('\n', "\r\n")).into_bytes(),
            format!("Here it is:\n\n  {}", pem.replace('\n', "\n\n  ")).into_bytes(),
            format!("{}{pem}", issued.key_pem().unwrap()).into_bytes(),
            format!("\u{feff}{pem}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ] {
            assert_eq!(
                Certificate::from_file(&content).unwrap().der(),
                issued.certificate.der()
            );
        }
        let key = issued.key_pem().unwrap();
        assert!(matches!(
            Certificate::from_file(key.as_bytes()),
            Err(CertificateError::PrivateKey)
        ));
        assert!(matches!(
            Certificate::from_file(b"hello"),
            Err(CertificateError::Unreadable)
        ));
    }
}
