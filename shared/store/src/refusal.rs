//! The two ways in which an operation fails: a business rule refuses it, or the database fails.
//! They are different types, so that an outage can never be mistaken for "not found".

use std::convert::Infallible;

use matrika_value::FieldErrors;

use crate::DbError;

/// A business rule's reason for refusing an operation. Each layer has its own enum of reasons.
pub trait Refusal: std::error::Error {
    /// Returns the stable name that the request log stores as the request's result.
    fn code(&self) -> &'static str;

    /// Returns the invalid fields, if those are the reason for the refusal.
    fn field_errors(&self) -> Option<&FieldErrors> {
        None
    }

    /// Tells whether the operation counted a wrong guess, such as a wrong authinfo, against a
    /// quota.
    ///
    /// The count must survive, so [`Store::perform`](crate::Store::perform) then commits the
    /// transaction instead of rolling it back. An operation must therefore check a guess before it
    /// changes anything else.
    fn is_counted(&self) -> bool {
        false
    }
}

impl Refusal for Infallible {
    fn code(&self) -> &'static str {
        match *self {}
    }
}

/// Why an operation did not succeed.
#[derive(Debug, thiserror::Error)]
pub enum Failure<R: Refusal> {
    #[error(transparent)]
    Refused(R),
    #[error(transparent)]
    Database(DbError),
}

/// The result of an operation that a business rule can refuse with an `R`.
pub type Outcome<T, R> = Result<T, Failure<R>>;

impl<R: Refusal> Failure<R> {
    /// Converts the refusal into a higher layer's refusal type.
    pub fn widen<Wider: Refusal + From<R>>(self) -> Failure<Wider> {
        match self {
            Self::Refused(refusal) => Failure::Refused(refusal.into()),
            Self::Database(error) => Failure::Database(error),
        }
    }
}

impl<R: Refusal> From<R> for Failure<R> {
    fn from(refusal: R) -> Self {
        Self::Refused(refusal)
    }
}

impl<R: Refusal> From<DbError> for Failure<R> {
    fn from(error: DbError) -> Self {
        Self::Database(error)
    }
}

impl<R: Refusal> From<sqlx::Error> for Failure<R> {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.into())
    }
}

impl<R: Refusal + From<FieldErrors>> From<FieldErrors> for Failure<R> {
    fn from(errors: FieldErrors) -> Self {
        Self::Refused(errors.into())
    }
}
