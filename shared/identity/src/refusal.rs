//! The reasons for which an operation on an identity is refused.

use matrika_registry::ObjectRefusal;
use matrika_store::{Outcome, Refusal};
use matrika_value::{FieldErrors, ObjectName};

pub type IdentityOutcome<T> = Outcome<T, IdentityRefusal>;

/// The variants' names, in kebab case, are the codes in the request log.
#[derive(Debug, PartialEq, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum IdentityRefusal {
    /// A rule of the registry has refused, or a field is wrong.
    #[error(transparent)]
    Object(#[from] ObjectRefusal),
    #[error(
        "{0} cannot be an identity, as its handle is not a valid DNS label; create a new contact"
    )]
    NotDnsLabel(ObjectName),
    #[error("{0} must first be transferred to the identity registrar")]
    NotTransferred(ObjectName),
    #[error(
        "no password or code is waiting: it has expired, been used or been guessed at too often"
    )]
    NoAttempt,
    #[error("the code is wrong")]
    WrongCode,
    #[error("{0} has changed since its password was sent")]
    ChangedMeanwhile(ObjectName),
    #[error("{0} has changed since it was shown")]
    ChangedSinceShown(ObjectName),
    #[error("the identity would need a second factor, and have none")]
    NoSecondFactor,
    #[error("the identity has no recovery codes")]
    NoRecoveryCodes,
    #[error("the change would clear the contact's validation")]
    WouldClearValidation,
    #[error("{0} is already identified")]
    AlreadyIdentified(ObjectName),
    #[error("an identity has the handle of {0}, but is not bound to the registry's contact")]
    UnboundIdentity(ObjectName),
    #[error("{0} has not come to the identity registrar from another")]
    NotTakenOver(ObjectName),
    #[error("{0} must first be fetched from the registry")]
    NotFetched(ObjectName),
    #[error("{0} is suspended already")]
    AlreadySuspended(ObjectName),
    #[error("{0} is not suspended")]
    NotSuspended(ObjectName),
    #[error("a reset of the second factors of {0} is waiting already")]
    ResetWaiting(ObjectName),
    #[error("no reset of the second factors of {0} is waiting")]
    NoResetWaiting(ObjectName),
    #[error("{0} has only a password, so there is nothing to reset")]
    NothingToReset(ObjectName),
    #[error("{0} is not identified")]
    NotIdentified(ObjectName),
}

impl Refusal for IdentityRefusal {
    fn code(&self) -> &'static str {
        match self {
            Self::Object(refusal) => refusal.code(),
            _ => self.into(),
        }
    }

    fn field_errors(&self) -> Option<&FieldErrors> {
        match self {
            Self::Object(refusal) => refusal.field_errors(),
            _ => None,
        }
    }

    fn is_counted(&self) -> bool {
        match self {
            Self::Object(refusal) => refusal.is_counted(),
            _ => *self == Self::WrongCode,
        }
    }
}

impl From<FieldErrors> for IdentityRefusal {
    fn from(errors: FieldErrors) -> Self {
        Self::Object(errors.into())
    }
}
