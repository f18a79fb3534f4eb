//! Why a database cannot be used or migrated.

use sqlx::migrate::MigrateError;

use crate::{DbError, Role};

#[derive(Debug, thiserror::Error)]
pub enum SchemaError {
    #[error("the database has no schema that this role can use; run `matrika migrate`")]
    Missing,
    #[error("the database schema is older than this program; run `matrika migrate`")]
    Older,
    #[error(
        "the database schema is newer than this program (migration {0}); install the newer Matrika"
    )]
    Newer(i64),
    #[error(
        "migration {0} in the database differs from this program's; \
         install the Matrika that made the database"
    )]
    Different(i64),
    #[error("{0}; check the URL. A daemon's role gets its password when you run `matrika migrate`")]
    Login(DbError),
    #[error("database.{0} must name a role of its own, not {1}")]
    SharedRole(Role, String),
    #[error("{owner} may not create or change the role {role}; as a superuser, run `{cure}`")]
    MayNotManageRole {
        owner: String,
        role: String,
        cure: String,
    },
    #[error(
        "a table stayed locked for minutes, as during a backup or an import; \
         run `matrika migrate` again when that has ended"
    )]
    Busy,
    #[error("the database must use UTF8, not {0}; create it with `createdb -E UTF8 -T template0`")]
    Encoding(String),
    #[error("{0}")]
    Migration(MigrateError),
    #[error(transparent)]
    Database(#[from] DbError),
}

impl From<sqlx::Error> for SchemaError {
    fn from(error: sqlx::Error) -> Self {
        Self::Database(error.into())
    }
}

impl SchemaError {
    /// Tells whether the check may pass if it is repeated later.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Database(error) if error.is_transient())
    }
}
