//! Why an operation on an object is refused.

use std::time::Duration;

use matrika_store::{Outcome, Refusal};
use matrika_value::{FieldErrors, ObjectName};

use crate::Lock;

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
    AlreadyHeld(ObjectName),
    #[error("{0} belongs to another registrar")]
    NotHolder(ObjectName),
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
    #[error("too many wrong guesses at the authinfo of {}; wait {} s", .0, .1.as_secs() + 1)]
    TooManyGuesses(ObjectName, Duration),
    #[error("{0} is an identity, and cannot be transferred until its owner ends that")]
    StaysIdentity(ObjectName),
    #[error("the request has expired, or has been decided")]
    RequestClosed,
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

    fn is_counted(&self) -> bool {
        matches!(self, Self::WrongAuthinfo(_))
    }
}

pub type ObjectOutcome<T> = Outcome<T, ObjectRefusal>;
