//! The reasons for which a certificate or a signed request is rejected.

use serde::{Deserialize, Serialize};

/// Why a certificate or a signed request is rejected. The variants' names are stored, mailed and
/// printed, so they must not change.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    thiserror::Error,
    strum::IntoStaticStr,
    strum::EnumIter,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum RejectionReason {
    // Problems with the message or its signature.
    #[error("the message is not signed")]
    Unsigned,
    #[error("the message is encrypted")]
    Encrypted,
    #[error("the message is packed in winmail.dat")]
    Winmail,
    #[error("the message is signed with OpenPGP, not S/MIME")]
    Openpgp,
    #[error("the request is a signed PDF or another document, not a signed text")]
    SignedDocument,
    #[error("the message's parts are nested too deeply")]
    TooDeep,
    #[error("the signature cannot be read")]
    Malformed,
    #[error("the message has more than one signer")]
    SeveralSigners,
    #[error("the signer's certificate is not in the message")]
    NoCertificate,
    #[error("the content is not what was signed")]
    Altered,
    #[error("the signature or a certificate uses SHA-1, MD5, DSA or a short key")]
    WeakAlgorithm,

    // Problems with the certificate.
    #[error("no valid path leads from the certificate to a trusted authority")]
    Untrusted,
    #[error("a certificate on the path has expired or is not yet valid")]
    Expired,
    #[error("a certificate on the path is revoked")]
    Revoked,
    #[error("nothing current says whether the certificate is revoked")]
    RevocationUnknown,
    #[error("for a day, nothing has said whether the certificate is revoked")]
    RevocationUnanswered,
    #[error("the certificate is not meant for signing mail")]
    KeyUsage,
    #[error("the certificate is not a qualified one for signatures")]
    NotQualified,
    #[error("the certificate is an organisation's seal")]
    Seal,
    #[error("the certificate has a pseudonym, or lacks a given name and a surname")]
    Pseudonym,

    // Problems with the wording of the request.
    #[error("the request stands outside the signed part")]
    RequestNotSigned,
    #[error("the declaration is negated")]
    Negated,
    #[error("the declaration is only quoted")]
    Quoted,
    #[error("the request is in other words than the usual ones")]
    OtherWords,

    // Problems found by comparing the request with the registry, or in handling it.
    #[error("there is no such contact")]
    UnknownContact,
    #[error("the contact is not identified")]
    NotIdentified,
    #[error("the certificate is in another name")]
    NameDiffers,
    #[error("the certificate has none of the contact's e-mail addresses")]
    EmailDiffers,
    #[error("the certificate has no e-mail address, and the request has no current code")]
    NeedsCode,
    #[error("the certificate is not of the contact's organisation")]
    OrganizationDiffers,
    #[error("the name or the organisation is close to the certificate's, but not the same")]
    NearlyMatches,
    #[error(
        "the signature has no time, or one that is too old or in the future, \
         and the request has no current code"
    )]
    NotFresh,
    #[error("the contact's name, organisation or address changed after the request was signed")]
    Outdated,
    #[error("no open public request has this code, object and action")]
    UnknownRequest,
    #[error("the signer is none of the object's contacts")]
    NotAContact,
    #[error("this signed request has come before")]
    AlreadyUsed,
    #[error("the daemon failed each time that it examined the message")]
    Unprocessable,
    #[error("a member of staff rejected the request")]
    Rejected,
}

impl RejectionReason {
    /// Whether the person needs to see the certificate's name to understand the reason.
    pub fn is_about_name(self) -> bool {
        matches!(
            self,
            Self::NameDiffers | Self::NearlyMatches | Self::NotAContact
        )
    }

    /// Returns the reason's stable name, such as `name-differs`.
    pub fn code(self) -> &'static str {
        self.into()
    }
}
