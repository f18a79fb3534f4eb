//! The errors of database access.

use std::time::Duration;

use sqlx::error::DatabaseError;
use sqlx::postgres::{PgDatabaseError, PgSeverity};

pub type DbResult<T> = Result<T, DbError>;

/// PostgreSQL's error codes for a server that is shutting down or starting all begin with this.
const OPERATOR_INTERVENTION: &str = "57P";
/// PostgreSQL's error code for a write on a standby.
const READ_ONLY_TRANSACTION: &str = "25006";
const LOCK_NOT_AVAILABLE: &str = "55P03";

/// The database gave no usable answer. This never means "not found".
#[derive(Debug, thiserror::Error)]
#[error("database: {}", self.cause())]
pub enum DbError {
    Sql(sqlx::Error),
    TimedOut(Duration),
    Other(String),
}

/// Returns PostgreSQL's own message where there is one. sqlx would append a line number in
/// PostgreSQL's source, which an operator could mistake for a line of the configuration.
fn describe(error: &sqlx::Error) -> String {
    let Some(error) = error.as_database_error() else {
        return error.to_string();
    };
    let message = error.message();
    if message.contains("unsupported startup parameter") {
        format!("{message}; add it to PgBouncer's ignore_startup_parameters")
    } else if message.starts_with("prepared statement") {
        format!("{message}; PgBouncer must run with pool_mode = session")
    } else {
        message.into()
    }
}

pub(crate) fn is_lock_timeout(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    code.as_deref() == Some(LOCK_NOT_AVAILABLE)
}

fn severity(error: &dyn DatabaseError) -> Option<PgSeverity> {
    Some(error.try_downcast_ref::<PgDatabaseError>()?.severity())
}

impl From<sqlx::Error> for DbError {
    fn from(error: sqlx::Error) -> Self {
        Self::Sql(error)
    }
}

impl From<serde_json::Error> for DbError {
    fn from(error: serde_json::Error) -> Self {
        Self::Other(format!("unreadable stored value: {error}"))
    }
}

impl DbError {
    /// Describes the error, for use inside another message.
    pub fn cause(&self) -> String {
        match self {
            Self::Sql(error) => describe(error),
            Self::TimedOut(timeout) => format!("no answer within {timeout:?}"),
            Self::Other(cause) => cause.clone(),
        }
    }

    /// Returns PostgreSQL's code for the error (SQLSTATE), if the server reported it.
    pub(crate) fn sql_state(&self) -> Option<String> {
        let Self::Sql(sqlx::Error::Database(error)) = self else {
            return None;
        };
        error.code().map(Into::into)
    }

    /// Tells whether a statement gave up waiting for a lock, after `lock_timeout`.
    pub fn is_lock_timeout(&self) -> bool {
        matches!(self, Self::Sql(error) if is_lock_timeout(error))
    }

    /// Tells whether the server is out of reach or lets nobody in, so that other uses will fail too.
    pub fn is_outage(&self) -> bool {
        match self {
            Self::Sql(sqlx::Error::Tls(_)) => true,
            // The server ends a connection, or refuses one, with an error of this severity.
            Self::Sql(sqlx::Error::Database(error))
                if severity(error.as_ref()) == Some(PgSeverity::Fatal) =>
            {
                true
            }
            _ => self.is_transient(),
        }
    }

    /// Tells whether a new connection may succeed later: the server is unreachable, slow, starting
    /// or stopping, or has become a standby.
    pub(crate) fn is_transient(&self) -> bool {
        match self {
            Self::TimedOut(_) | Self::Sql(sqlx::Error::Io(_)) => true,
            Self::Sql(sqlx::Error::Database(error)) => error.code().is_some_and(|code| {
                code.starts_with(OPERATOR_INTERVENTION) || code == READ_ONLY_TRANSACTION
            }),
            _ => false,
        }
    }
}
