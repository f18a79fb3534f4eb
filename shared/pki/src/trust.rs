//! Path validation and revocation (RFC 5280). An anchor need not be a root, since trusted lists name
//! the authorities that issue.

use matrika_value::{RejectionReason, Time};
use openssl::error::ErrorStack;
use openssl::stack::Stack;
use openssl::x509::store::{X509Store, X509StoreBuilder};
use openssl::x509::verify::X509VerifyFlags as Flags;
use openssl::x509::{X509StoreContext, X509VerifyResult};
use openssl_sys as sys;

use crate::{Certificate, Crl, ffi};

/// OpenSSL's level that refuses SHA-1 and MD5 in certificates, and RSA under 2048 bits.
const SECURITY_LEVEL: i32 = 2;
const MAX_CERTIFICATES: usize = 20;

/// Anchors and revocation lists, parsed once for many verifications.
pub struct Trust {
    anchors: X509Store,
    crls: Vec<Crl>,
}

/// A certificate on a path, and the one above it.
#[derive(Clone, Debug)]
pub struct Link {
    pub certificate: Certificate,
    pub issuer: Certificate,
}

#[derive(Debug)]
pub struct PathError {
    pub reason: RejectionReason,
    /// In OpenSSL's words.
    pub detail: &'static str,
    /// The certificate of whose revocation nothing current is known.
    pub unknown: Option<Link>,
}

struct Failed {
    error: X509VerifyResult,
    depth: usize,
}

impl Trust {
    pub fn new(anchors: &[Certificate], crls: Vec<Crl>) -> Result<Self, ErrorStack> {
        let mut store = X509StoreBuilder::new()?;
        anchors
            .iter()
            .try_for_each(|anchor| store.add_cert(anchor.0.clone()))?;
        Ok(Self {
            anchors: store.build(),
            crls,
        })
    }

    /// Gives the path from the certificate to its anchor. `answered` has what OCSP has said: each
    /// certificate, and whether it is good. It is used only where no current list speaks.
    pub fn verify(
        &self,
        leaf: &Certificate,
        others: &[Certificate],
        answered: &[(Certificate, bool)],
        now: Time,
    ) -> Result<Vec<Certificate>, PathError> {
        let path_error = |reason, detail| PathError {
            reason,
            detail,
            unknown: None,
        };
        let path =
            self.run(leaf, others, Flags::empty(), now)
                .map_err(|Failed { error, .. }| {
                    let reason = match error.as_raw() {
                        sys::X509_V_ERR_CERT_HAS_EXPIRED | sys::X509_V_ERR_CERT_NOT_YET_VALID => {
                            RejectionReason::Expired
                        }
                        sys::X509_V_ERR_EE_KEY_TOO_SMALL
                        | sys::X509_V_ERR_CA_KEY_TOO_SMALL
                        | sys::X509_V_ERR_CA_MD_TOO_WEAK => RejectionReason::WeakAlgorithm,
                        _ => RejectionReason::Untrusted,
                    };
                    path_error(reason, error.error_string())
                })?;
        if path.len() < 2 {
            return Err(path_error(
                RejectionReason::Untrusted,
                "the certificate is itself an anchor",
            ));
        } else if !path.iter().all(Certificate::has_strong_key) {
            return Err(path_error(
                RejectionReason::WeakAlgorithm,
                "a key on the path is DSA, or too short",
            ));
        }

        // OpenSSL goes up from the leaf and stops at the first certificate with no answer. It also wants
        // one for the anchor, which needs none.
        let mut rest = &path[..];
        while let [first, _, ..] = rest {
            let revocation = Flags::CRL_CHECK
                | Flags::CRL_CHECK_ALL
                | Flags::EXTENDED_CRL_SUPPORT
                | Flags::USE_DELTAS;
            let Err(Failed { error, depth }) = self.run(first, others, revocation, now) else {
                break;
            };
            let Some([certificate, above @ ..]) = rest.get(depth..) else {
                return Err(path_error(RejectionReason::Untrusted, error.error_string()));
            };
            let is_good = answered
                .iter()
                .find(|(answered, _)| answered.0 == certificate.0)
                .map(|(_, is_good)| *is_good);
            match (above.first(), is_good) {
                _ if error.as_raw() == sys::X509_V_ERR_CERT_REVOKED => {
                    return Err(path_error(RejectionReason::Revoked, error.error_string()));
                }
                (_, Some(false)) => {
                    return Err(path_error(
                        RejectionReason::Revoked,
                        "its OCSP responder says that it is revoked",
                    ));
                }
                (None, _) | (_, Some(true)) => rest = above,
                (Some(issuer), None) => {
                    let unknown = Some(Link {
                        certificate: certificate.clone(),
                        issuer: issuer.clone(),
                    });
                    return Err(PathError {
                        unknown,
                        ..path_error(RejectionReason::RevocationUnknown, error.error_string())
                    });
                }
            }
        }
        Ok(path)
    }

    fn run(
        &self,
        leaf: &Certificate,
        others: &[Certificate],
        more: Flags,
        now: Time,
    ) -> Result<Vec<Certificate>, Failed> {
        let attempt = || {
            let mut untrusted = Stack::new()?;
            others
                .iter()
                .take(MAX_CERTIFICATES)
                .try_for_each(|other| untrusted.push(other.0.clone()))?;
            X509StoreContext::new()?.init(&self.anchors, &leaf.0, &untrusted, |context| {
                let is_valid = ffi::verify(context, &self.crls, |parameters| {
                    parameters.set_auth_level(SECURITY_LEVEL);
                    parameters.set_time(now.timestamp());
                    parameters.set_flags(Flags::PARTIAL_CHAIN | Flags::POLICY_CHECK | more)
                });
                Ok(match is_valid? {
                    true => Ok(context
                        .chain()
                        .into_iter()
                        .flatten()
                        .map(|link| Certificate(link.to_owned()))
                        .collect()),
                    false => Err(Failed {
                        error: context.error(),
                        depth: context.error_depth() as usize,
                    }),
                })
            })
        };
        let result = attempt().unwrap_or(Err(Failed {
            error: X509VerifyResult::APPLICATION_VERIFICATION,
            depth: 0,
        }));
        // What a failed verification leaves on the thread would be reported by a later call.
        ErrorStack::get();
        result
    }
}
