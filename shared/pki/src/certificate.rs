//! Reads an X.509 certificate from a file in any of its usual forms, and encodes it again.

use matrika_value::{Time, decode_text};
use openssl::hash::MessageDigest;
use openssl::x509::{X509, X509VerifyResult};

use crate::asn1_time;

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

/// Repairs PEM that a mail program has indented, or whose line ends it has doubled or changed.
pub(crate) fn normalize_pem(text: &str) -> String {
    let lines: Vec<&str> = text
        .split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .collect();
    lines.join("\n")
}

impl Certificate {
    pub fn from_der(der: &[u8]) -> Result<Self, CertificateError> {
        X509::from_der(der)
            .map(Self)
            .map_err(|_| CertificateError::Unreadable)
    }

    /// Reads one certificate in DER or PEM. If the file holds a chain, in any order, this returns
    /// its leaf: the certificate that issued none of the others.
    pub fn from_file(content: &[u8]) -> Result<Self, CertificateError> {
        let chain = Self::all_from_file(content)?;
        let mut leaves: Vec<&Self> = chain
            .iter()
            .filter(|certificate| !chain.iter().any(|other| certificate.is_issuer_of(other)))
            .collect();
        leaves.dedup_by(|a, b| a.0 == b.0);

        match leaves[..] {
            [leaf] => Ok(leaf.clone()),
            _ => Err(CertificateError::Several),
        }
    }

    /// Reads a DER certificate, or every certificate of a PEM file. The result is never empty.
    pub fn all_from_file(content: &[u8]) -> Result<Vec<Self>, CertificateError> {
        if let Ok(certificate) = Self::from_der(content) {
            return Ok(vec![certificate]);
        }

        let text = decode_text(content).ok_or(CertificateError::Unreadable)?;
        match X509::stack_from_pem(normalize_pem(&text).as_bytes()) {
            Ok(all) if !all.is_empty() => Ok(all.into_iter().map(Self).collect()),
            _ if text.contains("PRIVATE KEY") => Err(CertificateError::PrivateKey),
            _ => Err(CertificateError::Unreadable),
        }
    }

    /// A self-signed certificate does not count as its own issuer here.
    fn is_issuer_of(&self, other: &Self) -> bool {
        other.0 != self.0 && self.0.issued(&other.0) == X509VerifyResult::OK
    }

    pub fn der(&self) -> Vec<u8> {
        self.0.to_der().unwrap_or_default()
    }

    pub fn pem(&self) -> String {
        let pem = self.0.to_pem().unwrap_or_default();
        String::from_utf8(pem).unwrap_or_default()
    }

    pub fn expires_at(&self) -> Time {
        asn1_time::to_time(self.0.not_after()).unwrap_or_default()
    }

    pub fn valid_from(&self) -> Time {
        asn1_time::to_time(self.0.not_before()).unwrap_or_default()
    }

    /// The certificate's SubjectPublicKeyInfo, in DER.
    pub fn public_key(&self) -> Option<Vec<u8>> {
        let key = self.0.public_key().ok()?;
        key.public_key_to_der().ok()
    }

    /// The certificate's SHA-256 hash, written as `openssl x509 -fingerprint` writes it.
    pub fn fingerprint(&self) -> String {
        let Ok(digest) = self.0.digest(MessageDigest::sha256()) else {
            return String::new();
        };
        let octets: Vec<String> = digest.iter().map(|byte| format!("{byte:02X}")).collect();
        octets.join(":")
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
