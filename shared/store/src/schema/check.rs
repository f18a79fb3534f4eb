//! Checks that a database's schema is one that this program can use.
//!
//! That is its own schema, or a newer one that declares itself compatible. A migration declares
//! that in its name: after `0009_x_compatible_with_0007.sql`, every program whose newest migration
//! is 0007 or later still works. The name is in the database's list of applied migrations, which
//! every role can read.

use sqlx::migrate::Migrator;

use super::error::SchemaError;
use crate::Database;

pub(super) static MIGRATOR: Migrator = sqlx::migrate!("../../migrations");

// PostgreSQL's error codes (SQLSTATE).
const UNDEFINED_TABLE: &str = "42P01";
pub(super) const INSUFFICIENT_PRIVILEGE: &str = "42501";
const INVALID_AUTHORIZATION: &str = "28000";
const INVALID_PASSWORD: &str = "28P01";
const UNKNOWN_DATABASE: &str = "3D000";

#[derive(sqlx::FromRow)]
struct AppliedMigration {
    version: i64,
    /// The rest of the file's name, with spaces for its underscores.
    description: String,
    checksum: Vec<u8>,
}

impl AppliedMigration {
    /// Tells whether a program whose newest migration is `version` works after this one.
    fn is_compatible_with(&self, version: i64) -> bool {
        let declared = self.description.rsplit_once("compatible with ");
        let oldest = declared.and_then(|(_, oldest)| oldest.parse::<i64>().ok());
        oldest.is_some_and(|oldest| oldest <= version)
    }
}

/// Checks that the database has all of this program's migrations, and no others that break it.
pub async fn check(database: &Database) -> Result<(), SchemaError> {
    let applied = applied_migrations(database).await?;
    let newest_known = MIGRATOR
        .iter()
        .map(|known| known.version)
        .max()
        .unwrap_or(0);

    let mut matching = 0;
    for migration in &applied {
        let version = migration.version;
        match MIGRATOR.iter().find(|known| known.version == version) {
            Some(known) if *known.checksum == *migration.checksum => matching += 1,
            Some(_) => return Err(SchemaError::Different(version)),
            None if migration.is_compatible_with(newest_known) => {}
            None => return Err(SchemaError::Newer(version)),
        }
    }
    if matching < MIGRATOR.iter().count() {
        return Err(SchemaError::Older);
    }
    Ok(())
}

/// Reads the migrations that the database has applied.
async fn applied_migrations(database: &Database) -> Result<Vec<AppliedMigration>, SchemaError> {
    let sql = "SELECT version, description, checksum FROM public._sqlx_migrations
               WHERE success ORDER BY version";
    let result = database
        .run(async |db| Ok(sqlx::query_as(sql).fetch_all(db).await?))
        .await;

    result.map_err(|error| match error.sql_state().as_deref() {
        Some(UNDEFINED_TABLE | INSUFFICIENT_PRIVILEGE) => SchemaError::Missing,
        Some(INVALID_AUTHORIZATION | INVALID_PASSWORD | UNKNOWN_DATABASE) => {
            SchemaError::Login(error)
        }
        _ => SchemaError::Database(error),
    })
}
