//! How an operation fails: a rule refuses it, or the database does not answer. The two are different
//! types, so that an outage can never read as "not found".

use std::convert::Infallible;

use matrika_value::FieldErrors;

use crate::DbError;

/// A rule said no. Each subject has its own list of reasons.
pub trait Refusal: std::error::Error {
    /// A stable name for the request log.
    fn code(&self) -> &'static str;

    /// Set if it is about the values of fields.
    fn field_errors(&self) -> Option<&FieldErrors> {
        None
    }

    /// A wrong guess has been counted, and the count must outlive the refusal. An operation checks a
    /// guess before it changes anything else.
    fn is_counted(&self) -> bool {
        false
    }
}

impl Refusal for Infallible {
    fn code(&self) -> &'static str {
        match *self {}
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure<R: Refusal> {
    #[error(transparent)]
    Refused(R),
    #[error(transparent)]
    Database(DbError),
}

pub type Outcome<T, R> = Result<T, Failure<R>>;

impl<R: Refusal> Failure<R> {
    /// The same failure, as the layer above names its refusals.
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
