//! Validates a certificate's path and checks it for revocation (RFC 5280). A trust anchor need not
//! be a root, since trusted lists name the authorities that issue.

use matrika_value::{RejectionReason, Time};
use openssl::error::ErrorStack;
use openssl::stack::Stack;
use openssl::x509::store::{X509Store, X509StoreBuilder};
use openssl::x509::verify::X509VerifyFlags as Flags;
use openssl::x509::{X509StoreContext, X509StoreContextRef, X509VerifyResult};
use openssl_sys as sys;

use crate::{Certificate, Crl, ffi};

/// The OpenSSL security level that refuses SHA-1 and MD5 in certificates, and RSA under 2048 bits.
const SECURITY_LEVEL: i32 = 2;
/// The most intermediate certificates that are considered when a path is built.
const MAX_CERTIFICATES: usize = 20;

/// Trust anchors and revocation lists, parsed once for many verifications.
pub struct TrustStore {
    anchors: X509Store,
    crls: Vec<Crl>,
}

/// A certificate on a path, with the certificate that issued it.
#[derive(Clone, Debug)]
pub struct ChainLink {
    pub certificate: Certificate,
    pub issuer: Certificate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RevocationStatus {
    Good,
    Revoked,
}

/// What an OCSP responder has said about one certificate.
#[derive(Clone, Debug)]
pub struct OcspAnswer {
    pub certificate: Certificate,
    pub status: RevocationStatus,
}

/// Why a certificate is not trusted.
#[derive(Debug)]
pub struct PathError {
    pub reason: RejectionReason,
    /// A technical explanation, usually in OpenSSL's words.
    pub detail: &'static str,
    /// Set if the reason is that a revocation status is unknown.
    pub unchecked: Option<Unchecked>,
}

/// A path that is valid, but for one certificate on it that may be revoked.
#[derive(Debug)]
pub struct Unchecked {
    pub link: ChainLink,
    pub path: Vec<Certificate>,
}

impl PathError {
    fn new(reason: RejectionReason, detail: &'static str) -> Self {
        Self {
            reason,
            detail,
            unchecked: None,
        }
    }
}

/// The first error that OpenSSL found on a path.
struct VerifyError {
    error: X509VerifyResult,
    /// The position on the path of the certificate concerned. The leaf is at 0.
    depth: usize,
}

impl VerifyError {
    fn into_path_error(self) -> PathError {
        let reason = match self.error.as_raw() {
            sys::X509_V_ERR_CERT_HAS_EXPIRED | sys::X509_V_ERR_CERT_NOT_YET_VALID => {
                RejectionReason::Expired
            }
            sys::X509_V_ERR_EE_KEY_TOO_SMALL
            | sys::X509_V_ERR_CA_KEY_TOO_SMALL
            | sys::X509_V_ERR_CA_MD_TOO_WEAK => RejectionReason::WeakAlgorithm,
            _ => RejectionReason::Untrusted,
        };
        PathError::new(reason, self.error.error_string())
    }
}

impl TrustStore {
    pub fn new(anchors: &[Certificate], crls: Vec<Crl>) -> Result<Self, ErrorStack> {
        let mut store = X509StoreBuilder::new()?;
        for anchor in anchors {
            store.add_cert(anchor.0.clone())?;
        }
        Ok(Self {
            anchors: store.build(),
            crls,
        })
    }

    /// Returns the path from `leaf` to its anchor, if the path is valid and nothing on it is
    /// revoked. An OCSP answer is used only for a certificate that no current list covers.
    pub fn verify(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
        ocsp_answers: &[OcspAnswer],
        now: Time,
    ) -> Result<Vec<Certificate>, PathError> {
        let path = self
            .build_path(leaf, intermediates, Flags::empty(), now)
            .map_err(VerifyError::into_path_error)?;
        if path.len() < 2 {
            let detail = "the certificate is itself an anchor";
            return Err(PathError::new(RejectionReason::Untrusted, detail));
        }
        if !path.iter().all(Certificate::has_strong_key) {
            let detail = "a key on the path is DSA, or too short";
            return Err(PathError::new(RejectionReason::WeakAlgorithm, detail));
        }

        self.check_revocation(&path, intermediates, ocsp_answers, now)?;
        Ok(path)
    }

    /// Checks that no certificate below the anchor is revoked.
    ///
    /// OpenSSL goes up from the leaf and stops at the first certificate that no list covers. If
    /// OCSP says that this certificate is good, the check starts again from its issuer.
    fn check_revocation(
        &self,
        path: &[Certificate],
        intermediates: &[Certificate],
        ocsp_answers: &[OcspAnswer],
        now: Time,
    ) -> Result<(), PathError> {
        let flags = Flags::CRL_CHECK
            | Flags::CRL_CHECK_ALL
            | Flags::EXTENDED_CRL_SUPPORT
            | Flags::USE_DELTAS;

        let mut remaining = path;
        while let [lowest, _, ..] = remaining {
            let Err(failure) = self.build_path(lowest, intermediates, flags, now) else {
                break;
            };
            let detail = failure.error.error_string();
            let Some([certificate, above @ ..]) = remaining.get(failure.depth..) else {
                return Err(PathError::new(RejectionReason::Untrusted, detail));
            };
            if failure.error.as_raw() == sys::X509_V_ERR_CERT_REVOKED {
                return Err(PathError::new(RejectionReason::Revoked, detail));
            }

            let ocsp_status = ocsp_answers
                .iter()
                .find(|answer| answer.certificate.0 == certificate.0)
                .map(|answer| answer.status);
            if ocsp_status == Some(RevocationStatus::Revoked) {
                let detail = "its OCSP responder says that it is revoked";
                return Err(PathError::new(RejectionReason::Revoked, detail));
            }

            // OpenSSL also wants a list for the anchor, which has no issuer here and needs none.
            if ocsp_status.is_none()
                && let Some(issuer) = above.first()
            {
                return Err(PathError {
                    reason: RejectionReason::RevocationUnknown,
                    detail,
                    unchecked: Some(Unchecked {
                        link: ChainLink {
                            certificate: certificate.clone(),
                            issuer: issuer.clone(),
                        },
                        path: path.to_vec(),
                    }),
                });
            }
            remaining = above;
        }
        Ok(())
    }

    /// Has OpenSSL build and verify the path from `leaf` to an anchor.
    fn build_path(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
        extra_flags: Flags,
        now: Time,
    ) -> Result<Vec<Certificate>, VerifyError> {
        let result = self.call_openssl(leaf, intermediates, extra_flags, now);
        ffi::clear_errors();
        result.unwrap_or(Err(VerifyError {
            error: X509VerifyResult::APPLICATION_VERIFICATION,
            depth: 0,
        }))
    }

    /// The outer error means that OpenSSL itself failed; the inner one, that the path is invalid.
    fn call_openssl(
        &self,
        leaf: &Certificate,
        intermediates: &[Certificate],
        extra_flags: Flags,
        now: Time,
    ) -> Result<Result<Vec<Certificate>, VerifyError>, ErrorStack> {
        let mut untrusted = Stack::new()?;
        for intermediate in intermediates.iter().take(MAX_CERTIFICATES) {
            untrusted.push(intermediate.0.clone())?;
        }

        let mut context = X509StoreContext::new()?;
        context.init(&self.anchors, &leaf.0, &untrusted, |context| {
            let is_valid = ffi::verify(context, &self.crls, |parameters| {
                parameters.set_auth_level(SECURITY_LEVEL);
                parameters.set_time(now.timestamp());
                parameters.set_flags(Flags::PARTIAL_CHAIN | Flags::POLICY_CHECK | extra_flags)
            })?;
            if is_valid {
                return Ok(Ok(verified_path(context)));
            }
            Ok(Err(VerifyError {
                error: context.error(),
                depth: context.error_depth() as usize,
            }))
        })
    }
}

fn verified_path(context: &X509StoreContextRef) -> Vec<Certificate> {
    let Some(chain) = context.chain() else {
        return Vec::new();
    };
    chain
        .iter()
        .map(|certificate| Certificate(certificate.to_owned()))
        .collect()
}
