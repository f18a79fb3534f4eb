//! The kinds of message that the registry sends, and the data in each.

use matrika_value::{Handle, ObjectName, PublicAction, RejectionReason, Time};
use serde::{Deserialize, Serialize};

use crate::secret::SecretText;

/// The data of a message, from which the worker renders the text.
///
/// Queued messages are stored as JSON, so the names of the variants and fields must not change.
#[derive(Clone, Debug, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "message", rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum Message {
    /// Delivers an object's authinfo, the password for its transfer.
    Authinfo {
        object: ObjectName,
        authinfo: SecretText,
        asked_by: Option<Handle>,
    },
    /// Reports a change to an object.
    Notice {
        object: ObjectName,
        act: ChangeKind,
        /// The registrar that made the change, or `None` if the registry itself did.
        by: Option<Handle>,
        /// The names of the fields that changed.
        fields: Vec<String>,
        /// Whether an identity's owner made the change. An owner can enter anyone's address for
        /// notices, so such a notice counts as unsolicited.
        is_by_owner: bool,
    },
    /// Reports the result of a request for validation by signed mail.
    Verdict {
        handle: Handle,
        reference: i64,
        /// Why the request was rejected, or `None` if the contact is now validated.
        reason: Option<RejectionReason>,
        note: Option<String>,
        #[serde(default)]
        reply: Reply,
    },
    /// Reports that a signed mail has not confirmed a public request, or not yet.
    Unconfirmed {
        code: String,
        reference: i64,
        reason: RejectionReason,
        note: Option<String>,
        #[serde(default)]
        reply: Reply,
    },
    /// Reports the result of a public request.
    PublicRequest {
        object: ObjectName,
        action: PublicAction,
        /// Why the request was refused, or `None` if it was carried out.
        objection: Option<String>,
    },
    /// Reports staff's decision on a request for validation on paper.
    Papers {
        handle: Handle,
        /// Why the request was refused, or `None` if the contact is now validated.
        objection: Option<String>,
    },
    /// Warns that an identity will end because nobody has signed in to it.
    Unused {
        handle: Handle,
        ends_on: chrono::NaiveDate,
    },
    /// Delivers an identity's first password, or the replacement for a forgotten one.
    Password {
        handle: Handle,
        part: PasswordPart,
        text: SecretText,
        is_recovery: bool,
        /// Whether the owner has proved that this recipient is theirs.
        #[serde(default)]
        is_to_owner: bool,
        /// The attempt whose end withdraws the message.
        #[serde(skip)]
        attempt_id: Option<String>,
    },
    /// Lists the identities that have proved the recipient's address.
    Handles { handles: Vec<Handle> },
    /// Reports a sign-in from a browser that had not signed in to the identity before.
    NewBrowser {
        handle: Handle,
        browser: Option<String>,
        address: String,
    },
    /// Reports what staff have done to an identity, and why.
    Support {
        handle: Handle,
        action: SupportAction,
        reason: String,
    },
    /// Announces a reset of the second factors, and delivers the token that stops it.
    ResetOrdered {
        handle: Handle,
        reason: String,
        due_at: Time,
        token: SecretText,
    },
    /// Delivers the code that verifies a new e-mail address or phone number.
    Confirmation { handle: Handle, code: SecretText },
    /// Delivers the SMS code for one sign-in.
    OneTimePassword { code: SecretText, site: String },
    /// Reports a change to a credential or to a way of recovering the account.
    AccessChanged {
        handle: Handle,
        /// What changed: `email`, `phone`, `otp_phone`, `password` or `certificate`.
        item: String,
        #[serde(default)]
        change: AccessChange,
        /// The new value, masked, or a passkey's name.
        #[serde(default)]
        detail: Option<String>,
    },
    /// Reports that an identity has ended, and delivers the contact's authinfo.
    Ended {
        handle: Handle,
        authinfo: SecretText,
    },
    /// Reports what has happened to a contact at the registry that we run beside.
    Upstream {
        handle: Handle,
        event: UpstreamEvent,
    },
}

/// What a [`Message::Upstream`] reports.
#[derive(Clone, Debug, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum UpstreamEvent {
    Transferred,
    NotTransferred,
    Created,
    NotCreated,
    Updated,
    NotUpdated,
    /// Any registrar can now take the contact with this authinfo.
    Released {
        authinfo: SecretText,
    },
    NotReleased,
    /// The identity has ended, and there is no authinfo to hand out, or none yet.
    Ended,
    /// Someone else has changed these fields.
    Changed {
        fields: Vec<String>,
    },
    Deleted,
    Moved,
    Reused,
}

/// The part of a password that a message carries. A password may be split between two channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum PasswordPart {
    First,
    Second,
    Whole,
}

/// What has happened to the item of a [`Message::AccessChanged`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum AccessChange {
    #[default]
    Changed,
    Added,
    Removed,
}

impl AccessChange {
    pub fn added_if(is_set: bool) -> Self {
        if is_set { Self::Added } else { Self::Removed }
    }
}

/// What staff have done. The names are also the actions in a contact's history.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum SupportAction {
    Suspend,
    Resume,
    CancelReset,
    End,
}

/// The change that a [`Message::Notice`] reports.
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

/// What an answer to a signed mail repeats of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    /// Its Message-ID, with no angle brackets.
    pub to_message_id: Option<String>,
    /// The name in its certificate, if that is trusted.
    pub signer_name: Option<String>,
}

impl Message {
    /// What the message answers, if it is the answer to a mail.
    pub fn reply(&self) -> Option<&Reply> {
        match self {
            Self::Verdict { reply, .. } | Self::Unconfirmed { reply, .. } => Some(reply),
            _ => None,
        }
    }

    pub(super) fn attempt_id(&self) -> Option<&str> {
        match self {
            Self::Password { attempt_id, .. } => attempt_id.as_deref(),
            _ => None,
        }
    }

    /// Tells whether the message reports an event, and so says when that was.
    pub fn reports_event(&self) -> bool {
        matches!(
            self,
            Self::Notice { .. }
                | Self::AccessChanged { .. }
                | Self::NewBrowser { .. }
                | Self::Support { .. }
                | Self::Ended { .. }
        )
    }

    /// Tells whether a stranger can cause this message to be sent. Such a message carries a link
    /// with which the recipient can block further ones.
    pub fn is_unsolicited(&self) -> bool {
        matches!(
            self,
            Self::Password {
                is_to_owner: false,
                ..
            } | Self::Confirmation { .. }
                | Self::Notice {
                    is_by_owner: true,
                    ..
                }
        )
    }
}
