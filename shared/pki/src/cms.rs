//! Verifies one CMS signature (RFC 5652) and finds its signer. Whether the signer's certificate is
//! trusted is decided in [`crate::trust`].

use matrika_value::{RejectionReason, Time};
use openssl::cms::{CMSOptions, CmsContentInfo};
use openssl::nid::Nid;
use openssl::sha::sha256;

use crate::{Certificate, Crl, ffi};

const STRONG_DIGESTS: [Nid; 6] = [
    Nid::SHA256,
    Nid::SHA384,
    Nid::SHA512,
    Nid::SHA3_256,
    Nid::SHA3_384,
    Nid::SHA3_512,
];

pub struct Signature {
    /// The certificate that the signature names, wherever it stands among those enclosed.
    pub signer: Certificate,
    /// All certificates enclosed in the signature, from which a path can be built.
    pub others: Vec<Certificate>,
    /// The revocation lists enclosed in the signature.
    pub crls: Vec<Crl>,
    /// The signing time that the signer claims. No time-stamping authority vouches for it.
    pub signed_at: Option<Time>,
    /// The bytes that were signed, or the reason why the signature does not hold.
    pub content: Result<Vec<u8>, RejectionReason>,
}

impl Signature {
    /// Parses and verifies a CMS structure in BER or DER. `detached` is the signed content, if the
    /// structure does not enclose it.
    pub fn verify(encoded: &[u8], detached: Option<&[u8]>) -> Result<Self, RejectionReason> {
        let mut cms = CmsContentInfo::from_der(encoded).map_err(|_| RejectionReason::Malformed)?;
        check_is_signed_data(&cms)?;
        check_has_one_signer(&cms)?;

        let mut content = verify_content(&mut cms, detached);
        if let Some(detached) = detached {
            // Mail is signed with CRLF, and often saved or relayed with LF. A text file that is
            // attached to a mail can be changed either way, and can gain a last line end.
            for line_end in [&b"\r\n"[..], b"\n"] {
                if content.is_some() {
                    break;
                }
                let converted = with_line_end(detached, line_end);
                content = verify_content(&mut cms, Some(&converted))
                    .or_else(|| verify_content(&mut cms, Some(converted.strip_suffix(line_end)?)));
            }
        }

        if content.is_none() && detached.is_none() {
            // With no content at all, OpenSSL gives up before it looks for the signer.
            verify_content(&mut cms, Some(b"none"));
        }

        // The signers are read again because only a verification matches them to certificates.
        let mut signers = ffi::signers(&cms).map_err(|_| RejectionReason::Malformed)?;
        let info = signers.pop().ok_or(RejectionReason::Malformed)?;
        let signer = Certificate(info.certificate.ok_or(RejectionReason::NoCertificate)?);

        let content = if STRONG_DIGESTS.contains(&info.digest) && signer.has_strong_key() {
            content.ok_or(RejectionReason::Altered)
        } else {
            Err(RejectionReason::WeakAlgorithm)
        };
        let certificates = ffi::certificates(&cms);
        Ok(Self {
            content,
            others: certificates.into_iter().map(Certificate).collect(),
            crls: ffi::crls(&cms).into_iter().map(Crl::from).collect(),
            signed_at: info.signed_at,
            signer,
        })
    }

    /// Hashes the signer's key, the content and the signing time. Two copies of one signature have
    /// the same digest, however each is wrapped or encoded.
    pub fn digest(&self) -> [u8; 32] {
        let key = self.signer.public_key().unwrap_or_default();
        let content = self.content.as_deref().unwrap_or_default();
        let timestamp = self.signed_at.map_or(0, |time| time.timestamp());

        let input = [
            &sha256(&key)[..],
            &sha256(content),
            &timestamp.to_be_bytes(),
        ]
        .concat();
        sha256(&input)
    }
}

/// Goes by the structure's own content type, whatever media type the mail gave it.
fn check_is_signed_data(cms: &CmsContentInfo) -> Result<(), RejectionReason> {
    let (outer, inner) = ffi::content_types(cms);
    if outer == Nid::PKCS7_SIGNED && inner == Nid::PKCS7_DATA {
        return Ok(());
    }

    let is_encrypted = matches!(outer, Nid::PKCS7_ENVELOPED | Nid::PKCS7_ENCRYPTED)
        || outer
            .short_name()
            .is_ok_and(|name| name.contains("authEnveloped"));
    if is_encrypted {
        Err(RejectionReason::Encrypted)
    } else {
        Err(RejectionReason::Malformed)
    }
}

fn check_has_one_signer(cms: &CmsContentInfo) -> Result<(), RejectionReason> {
    let signers = ffi::signers(cms).map_err(|_| RejectionReason::Malformed)?;
    match signers.len() {
        0 => Err(RejectionReason::Unsigned),
        1 => Ok(()),
        _ => Err(RejectionReason::SeveralSigners),
    }
}

/// Returns the signed content if the signature holds over it.
fn verify_content(cms: &mut CmsContentInfo, detached: Option<&[u8]>) -> Option<Vec<u8>> {
    let mut content = Vec::new();
    let options = CMSOptions::NO_SIGNER_CERT_VERIFY | CMSOptions::BINARY;
    cms.verify(None, None, detached, Some(&mut content), options)
        .ok()?;
    Some(content)
}

/// Replaces each LF or CRLF with `line_end`.
fn with_line_end(bytes: &[u8], line_end: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(bytes.len());
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match line.strip_suffix(b"\n") {
            Some(text) => {
                converted.extend_from_slice(text.strip_suffix(b"\r").unwrap_or(text));
                converted.extend_from_slice(line_end);
            }
            None => converted.extend_from_slice(line),
        }
    }
    converted
}
