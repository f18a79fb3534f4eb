//! What `smimed` learns from a message without consulting the registry.
//!
//! A finding is stored as JSON in `intake.message`, so its serialized names must not change.

use matrika_identity::signer;
use matrika_registry::ContactData;
use matrika_value::{Handle, PublicAction, RejectionReason, Signer, Time};
use serde::{Deserialize, Serialize};

/// The result of examining one message.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The contact that the text names. If `proof` is an error, anyone may have written this.
    pub handle: Option<Handle>,
    /// The From address. It proves nothing, but may show whom to notify.
    pub from: Option<String>,
    /// The Message-ID, with no angle brackets, if it is fit to repeat in a reply.
    #[serde(default)]
    pub message_id: Option<String>,
    /// Whether the message is a bounce, an absence notice or list mail, which is never answered.
    pub is_automatic: bool,
    /// The public request that the message confirms, if it is not a request for validation.
    #[serde(rename = "errand")]
    pub public_request: Option<SignedPublicRequest>,
    pub proof: Result<Proof, RejectionReason>,
}

/// The facts about a text that is signed with a trusted, qualified certificate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof {
    pub signer: Signer,
    pub signed_at: Option<Time>,
    /// The hash of the request code in the text.
    pub code_hash: Option<[u8; 32]>,
    /// Whether the text is the standard declaration, with nothing but courtesies around it.
    #[serde(rename = "is_usual")]
    pub has_standard_wording: bool,
    /// Whether the text has the standard declaration among other sentences, none of which denies it.
    #[serde(default)]
    pub has_other_sentences: bool,
    /// Whether the certificate may yet turn out to be revoked. The proof is then not complete.
    #[serde(default)]
    pub is_revocation_unknown: bool,
    /// Identifies the signature, to detect a replay. It hashes the key, the content and the time,
    /// and not the signature's bytes, which anyone can vary.
    pub digest: [u8; 32],
}

/// What a signed text says about a public request. The text repeats the request's object and
/// action, so that nobody can be talked into signing a bare code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SignedPublicRequest {
    pub code: String,
    /// The letters and digits of the object's name, or an empty string if the text names none.
    pub object: String,
    pub action: Option<PublicAction>,
}

impl Finding {
    /// Whether the message is proven, and its certificate has one of the contact's addresses.
    pub(super) fn is_signed_with_email_of(&self, contact: &ContactData) -> bool {
        match &self.proof {
            Ok(proof) => signer::has_email_of(&proof.signer, contact),
            Err(_) => false,
        }
    }

    /// Whether the From header, which anyone can forge, has one of the contact's addresses.
    pub(super) fn claims_to_be_from(&self, contact: &ContactData) -> bool {
        let Some(from) = &self.from else {
            return false;
        };
        contact
            .emails()
            .any(|email| from.eq_ignore_ascii_case(email))
    }
}
