//! What a message says. Its JSON form is stored, so the names of variants and fields must stay.

use matrika_value::{Handle, ObjectName, PublicAction, RejectionReason};
use serde::{Deserialize, Serialize};

use crate::secret::SecretText;

/// What a message says. The worker puts it into words.
#[derive(Clone, Debug, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "message", rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum Message {
    Authinfo {
        object: ObjectName,
        authinfo: SecretText,
        asked_by: Option<Handle>,
    },
    /// With no registrar, the registry itself made the change.
    Notice {
        object: ObjectName,
        act: ChangeKind,
        by: Option<Handle>,
        fields: Vec<String>,
        /// An identity's owner made the change, and can name anyone as the one to tell.
        is_by_owner: bool,
    },
    /// What became of a signed request. With no reason, the contact is validated.
    Verdict {
        handle: Handle,
        reference: i64,
        reason: Option<RejectionReason>,
        note: Option<String>,
    },
    /// A signed mail has not confirmed a public request, or not yet.
    Unconfirmed {
        code: String,
        reference: i64,
        reason: RejectionReason,
        note: Option<String>,
    },
    /// With no objection, it has been carried out.
    PublicRequest {
        object: ObjectName,
        action: PublicAction,
        objection: Option<String>,
    },
    /// What staff made of a request for validation on paper.
    Papers {
        handle: Handle,
        objection: Option<String>,
    },
    /// The warning that an identity will end.
    Unused {
        handle: Handle,
        ends_on: chrono::NaiveDate,
    },
    /// A first password, or one in place of a forgotten one.
    Password {
        handle: Handle,
        part: PasswordPart,
        text: SecretText,
        is_recovery: bool,
    },
    /// Proves that a new address or number is the person's.
    Confirmation {
        handle: Handle,
        code: SecretText,
    },
    OneTimePassword {
        code: SecretText,
        site: String,
    },
    /// A way into the account has changed: the `email`, `phone`, `otp_phone`, `password` or `certificate`.
    AccessChanged {
        handle: Handle,
        item: String,
    },
    Ended {
        handle: Handle,
        authinfo: SecretText,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum PasswordPart {
    First,
    Second,
    Whole,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::IntoStaticStr,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ChangeKind {
    Create,
    Update,
    Transfer,
    Renew,
    Delete,
}

impl Message {
    /// Anyone can cause it to be sent, so it carries a link that blocks more.
    pub fn is_unsolicited(&self) -> bool {
        matches!(
            self,
            Self::Password { .. }
                | Self::Confirmation { .. }
                | Self::Notice {
                    is_by_owner: true,
                    ..
                }
        )
    }
}
