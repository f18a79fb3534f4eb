//! One CMS signature (RFC 5652): whether it holds, and whose it is. It says nothing of trust.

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
    /// The certificate that the signature names, wherever it stands among the others.
    pub signer: Certificate,
    pub others: Vec<Certificate>,
    pub crls: Vec<Crl>,
    /// The signer's own word.
    pub signed_at: Option<Time>,
    /// The bytes that were signed, or why we cannot say that any were.
    pub content: Result<Vec<u8>, RejectionReason>,
}

impl Signature {
    /// Takes BER as well as DER. What the structure is follows from its content type, whatever the mail called it.
    pub fn verify(encoded: &[u8], detached: Option<&[u8]>) -> Result<Self, RejectionReason> {
        let mut cms = CmsContentInfo::from_der(encoded).map_err(|_| RejectionReason::Malformed)?;
        match ffi::content_types(&cms) {
            (Nid::PKCS7_SIGNED, Nid::PKCS7_DATA) => {}
            (Nid::PKCS7_ENVELOPED | Nid::PKCS7_ENCRYPTED, _) => {
                return Err(RejectionReason::Encrypted);
            }
            (other, _)
                if other
                    .short_name()
                    .is_ok_and(|name| name.contains("authEnveloped")) =>
            {
                return Err(RejectionReason::Encrypted);
            }
            _ => return Err(RejectionReason::Malformed),
        }
        match ffi::signers(&cms)
            .map_err(|_| RejectionReason::Malformed)?
            .len()
        {
            0 => return Err(RejectionReason::Unsigned),
            1 => {}
            _ => return Err(RejectionReason::SeveralSigners),
        }
        let mut verify = |detached: Option<&[u8]>| {
            let (mut content, options) = (
                Vec::new(),
                CMSOptions::NO_SIGNER_CERT_VERIFY | CMSOptions::BINARY,
            );
            cms.verify(None, None, detached, Some(&mut content), options)
                .ok()
                .map(|()| content)
        };
        // Mail is signed with CRLF, and often saved or relayed with LF.
        let content = verify(detached).or_else(|| verify(Some(&with_crlf(detached?))));

        let info = ffi::signers(&cms)
            .ok()
            .and_then(|mut signers| signers.pop())
            .ok_or(RejectionReason::Malformed)?;
        let signer = Certificate(info.certificate.ok_or(RejectionReason::NoCertificate)?);
        let is_strong = STRONG_DIGESTS.contains(&info.digest) && signer.has_strong_key();
        Ok(Self {
            content: if is_strong {
                content.ok_or(RejectionReason::Altered)
            } else {
                Err(RejectionReason::WeakAlgorithm)
            },
            others: ffi::certificates(&cms)
                .into_iter()
                .map(Certificate)
                .collect(),
            crls: ffi::crls(&cms).into_iter().map(Crl::from).collect(),
            signed_at: info.signed_at,
            signer,
        })
    }

    /// Equal for two copies of one act of signing, however each is wrapped or encoded.
    pub fn digest(&self) -> [u8; 32] {
        let (key, content) = (
            self.signer.public_key().unwrap_or_default(),
            self.content.as_deref().unwrap_or_default(),
        );
        sha256(
            &[
                &sha256(&key)[..],
                &sha256(content),
                &self
                    .signed_at
                    .map_or(0, |time| time.timestamp())
                    .to_be_bytes(),
            ]
            .concat(),
        )
    }
}

fn with_crlf(bytes: &[u8]) -> Vec<u8> {
    let lines = bytes
        .split_inclusive(|&byte| byte == b'\n')
        .flat_map(|line| match line.strip_suffix(b"\n") {
            Some(text) => [text.strip_suffix(b"\r").unwrap_or(text), b"\r\n"],
            None => [line, b""],
        });
    lines.flatten().copied().collect()
}
