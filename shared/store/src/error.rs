//! The ways in which the database can fail to answer.

use std::time::Duration;

pub type DbResult<T> = Result<T, DbError>;

/// The database gave no usable answer. This never means "not found".
#[derive(Debug, thiserror::Error)]
pub enum DbError {
    // sqlx adds a line of PostgreSQL's source, which reads like one of the configuration.
    #[error("database: {}", .0.as_database_error().map_or(.0.to_string(), |error| error.message().into()))]
    Sql(sqlx::Error),
    #[error("database: no answer within {0:?}")]
    TimedOut(Duration),
    #[error("database: {0}")]
    Other(String),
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
    /// The server is away, silent, starting or stopping, or has become a standby.
    pub(crate) fn is_transient(&self) -> bool {
        match self {
            Self::TimedOut(_) | Self::Sql(sqlx::Error::Io(_)) => true,
            Self::Sql(sqlx::Error::Database(error)) => error
                .code()
                .is_some_and(|code| code.starts_with("57P") || code == "25006"),
            _ => false,
        }
    }
}
