//! The states of a signed mail. Their names are stored and printed, so they must not change.

use matrika_value::RejectionReason;
use serde::{Deserialize, Serialize};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Verdict {
    /// The message is stored, and has not been examined yet.
    Queued,
    /// The message waits until its certificate's revocation status is known.
    Waiting,
    /// A member of staff must read the message and decide.
    NeedsStaff,
    /// The message has validated a contact.
    Validated,
    /// The message has confirmed a public request.
    Accepted,
    Refused,
    /// The message was addressed to the postmaster or to abuse, and is not a request.
    Postmaster,
}

impl Verdict {
    /// The state of a message that cannot be accepted for this reason.
    pub fn of(reason: RejectionReason) -> Self {
        match reason {
            RejectionReason::RevocationUnknown => Self::Waiting,
            RejectionReason::OtherWords
            | RejectionReason::NearlyMatches
            | RejectionReason::RevocationUnanswered
            | RejectionReason::Unprocessable => Self::NeedsStaff,
            _ => Self::Refused,
        }
    }
}
