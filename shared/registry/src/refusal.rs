//! The reasons for which the registry refuses an operation on an object.

use std::time::Duration;

use matrika_store::{Outcome, Refusal};
use matrika_value::{FieldErrors, ObjectName};

use crate::Lock;

/// Why an operation on an object was refused. A variant's strum name is its result in the request
/// log, and a `Duration` is the time to wait before trying again.
#[derive(Debug, PartialEq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum ObjectRefusal {
    #[error("there is no {0}")]
    NotFound(ObjectName),
    #[error("{0} already exists")]
    Exists(ObjectName),
    #[error(transparent)]
    Invalid(#[from] FieldErrors),
    #[error("{0} already belongs to that registrar")]
    #[strum(serialize = "already-held")]
    AlreadySponsor(ObjectName),
    #[error("{0} belongs to another registrar")]
    #[strum(serialize = "not-holder")]
    NotSponsor(ObjectName),
    #[error("{0} is in use")]
    Linked(ObjectName),
    #[error("{0} is not idle")]
    NotIdle(ObjectName),
    #[error("{0} has never been transferred")]
    NeverTransferred(ObjectName),
    #[error("there is no message {0} in the queue")]
    NoMessage(String),
    #[error("the registrar is suspended, or its certificate is withdrawn")]
    LoginWithdrawn,
    #[error("the identity registrar may only check, read and transfer contacts, and poll")]
    NotForBuiltIn,
    #[error("the authinfo of {} has been sent too often; wait {} s", .0, .1.as_secs() + 1)]
    SentTooOften(ObjectName, Duration),
    #[error("{1} of {0} is prohibited")]
    Prohibited(ObjectName, Lock),
    #[error("the authinfo of {0} is wrong")]
    WrongAuthinfo(ObjectName),
    #[error("the authinfo of {0} has expired")]
    ExpiredAuthinfo(ObjectName),
    #[error("the authinfo of {0} needs at least {1} characters")]
    ShortAuthinfo(ObjectName, usize),
    #[error("too many wrong guesses at the authinfo of {}; wait {} s", .0, .1.as_secs() + 1)]
    TooManyGuesses(ObjectName, Duration),
    #[error("{0} is an identity, and cannot be transferred until its owner ends that")]
    StaysIdentity(ObjectName),
    #[error("the request has expired, or has been decided")]
    RequestClosed,
    #[error("Matrika runs beside another registry, and this can only be done there")]
    OnlyUpstream,
    #[error("a transfer of {0} is waiting for its registrar")]
    TransferPending(ObjectName),
    #[error("too many requests have gone to the registry; wait {} s", .0.as_secs() + 1)]
    TooManyRequests(Duration),
}

impl Refusal for ObjectRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }

    fn field_errors(&self) -> Option<&FieldErrors> {
        if let Self::Invalid(errors) = self {
            Some(errors)
        } else {
            None
        }
    }

    /// A wrong guess must stay counted against its quota, although the operation is refused.
    fn is_counted(&self) -> bool {
        matches!(self, Self::WrongAuthinfo(_) | Self::ExpiredAuthinfo(_))
    }
}

/// The result of an operation on an object: a value, a refusal or a database error.
pub type ObjectOutcome<T> = Outcome<T, ObjectRefusal>;
