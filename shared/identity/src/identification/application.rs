//! What a person submits to start an identification.

use matrika_registry::ContactData;
use matrika_value::{Handle, Signer};
use serde::{Deserialize, Serialize};

use super::callback::Referrer;
use crate::profile::Profile;

/// A request for identification. It is stored as JSON until the password comes back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Application {
    /// A secret name for this attempt, by which the applicant can withdraw it.
    #[serde(skip)]
    pub id: String,
    pub handle: Handle,
    pub goal: Goal,
    pub method: IdentificationMethod,
    /// The profile that the identity starts with.
    pub profile: Profile,
    /// The relying party that sent the person here, and is to be notified.
    pub referrer: Option<Referrer>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    /// Create a contact with this data, and identify it.
    Create(Box<ContactData>),
    /// Identify an existing contact, and transfer it to the identity registrar if need be.
    TakeOver,
    /// Replace an identity's forgotten password.
    Recover,
}

/// How the person proves that the contact is theirs, in addition to its e-mail address.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum IdentificationMethod {
    Sms,
    Letter,
    Certificate(VerifiedCertificate),
}

impl IdentificationMethod {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Sms => "sms",
            Self::Letter => "letter",
            Self::Certificate(_) => "certificate",
        }
    }

    /// The certificate's fingerprint, if the method is a certificate.
    pub(super) fn fingerprint(&self) -> Option<&str> {
        match self {
            Self::Certificate(certificate) => Some(&certificate.fingerprint),
            Self::Sms | Self::Letter => None,
        }
    }
}

/// A certificate from an accredited authority, whose key the person has proved to hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VerifiedCertificate {
    pub signer: Signer,
    pub fingerprint: String,
    /// Whether the certificate is a qualified one, which can also validate the identity.
    pub is_qualified: bool,
}
