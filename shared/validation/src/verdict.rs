//! What becomes of a signed mail. The names are stable: they are stored and printed.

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
    Queued,
    Waiting,
    NeedsStaff,
    Validated,
    /// It has confirmed a public request.
    Accepted,
    Refused,
    /// Not a request: it was addressed to the postmaster.
    Postmaster,
}

impl Verdict {
    /// What becomes of a request that is not accepted for this reason.
    pub fn of(reason: RejectionReason) -> Self {
        match reason {
            RejectionReason::RevocationUnknown => Self::Waiting,
            RejectionReason::OtherWords
            | RejectionReason::NearlyMatches
            | RejectionReason::Unprocessable => Self::NeedsStaff,
            _ => Self::Refused,
        }
    }
}
