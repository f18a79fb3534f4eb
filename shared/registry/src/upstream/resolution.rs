//! How an intent has ended. Resolutions are stored as JSON, so their names must stay as they are.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Resolution {
    Done,
    /// The contact was with our account already, so no authinfo was checked or mailed.
    AlreadySponsored,
    Refused(Objection),
}

/// Why an intent was not carried out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Objection {
    pub cause: Cause,
    /// The field at fault, such as `city` or `mailing_address.city`, if that is known.
    pub field: Option<String>,
    /// The upstream's own words, or nothing.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Cause {
    NotFound,
    WrongAuthinfo,
    /// The step is impossible without the contact's authinfo.
    NeedsAuthinfo,
    /// The contact has no e-mail address to which its authinfo could go.
    NoEmail,
    /// The handle is not free.
    Taken,
    /// The handle is too short or too long for the dialect.
    HandleLength,
    /// A status or a policy forbids it.
    Prohibited,
    /// The upstream does not offer the command.
    Unsupported,
    /// Another transfer of the contact is pending.
    TransferPending,
    /// The losing registrar has rejected the transfer.
    Rejected,
    /// The upstream does not take a value.
    Invalid,
    /// The upstream has accepted a change, and still shows the old data.
    Ignored,
    /// The contact is no longer the one that the intent was about.
    Lost,
    /// An identity has the handle, and is not bound to this contact.
    Identified,
    /// The upstream has kept failing, or did not answer in time.
    Failed,
    /// Staff have given the intent up.
    Abandoned,
}

impl Objection {
    /// Drops the field, for a form that has none of a contact's items.
    pub fn without_field(self) -> Self {
        Self {
            field: None,
            ..self
        }
    }
}

impl From<Cause> for Objection {
    fn from(cause: Cause) -> Self {
        Self {
            cause,
            field: None,
            detail: String::new(),
        }
    }
}

impl From<Cause> for Resolution {
    fn from(cause: Cause) -> Self {
        Self::Refused(cause.into())
    }
}
