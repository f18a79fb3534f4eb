//! Applies the missing migrations, while the daemons go on serving.

use std::time::Duration;

use sqlx::migrate::MigrateError;
use sqlx::{Connection, PgConnection};

use super::check::MIGRATOR;
use super::error::SchemaError;
use super::roles::Roles;
use crate::{DbResult, Role, Servers};

/// How often a migration is tried whose table is locked, and the pause in between.
const MAX_TRIES: u32 = 60;
const RETRY_DELAY: Duration = Duration::from_secs(2);

/// Connects as the database's owner, applies the missing migrations, and sets up the daemons'
/// roles. Each URL in `roles` gives the name of a role to create, and its password if it has one.
/// Running this again changes nothing.
///
/// `add_initial_rows` is a higher layer's part. It is committed together with the roles.
pub async fn migrate(
    owner_url: &str,
    roles: &[(Role, &str)],
    add_initial_rows: impl AsyncFnOnce(&mut PgConnection) -> DbResult<()>,
) -> Result<(), SchemaError> {
    let mut db = Servers::parse(owner_url, "matrika migrate")?
        .primary()
        .await?;
    let server = sqlx::query!(
        r#"SELECT current_user::text AS "owner!", current_database()::text AS "database!",
                  current_setting('server_encoding') AS "encoding!""#
    )
    .fetch_one(&mut db)
    .await?;
    if server.encoding != "UTF8" {
        return Err(SchemaError::Encoding(server.encoding));
    }

    let roles = Roles::parse(roles, server.owner, server.database)?;
    roles.check_manageable(&mut db).await?;

    apply_migrations(&mut db).await?;

    let mut transaction = db.begin().await?;
    roles.set_up(&mut transaction).await?;
    add_initial_rows(&mut transaction).await?;
    transaction.commit().await?;
    Ok(db.close().await?)
}

/// Applies the migrations. While one waits for a table, every request for that table waits behind
/// it, so it gives up after a second and tries again.
async fn apply_migrations(db: &mut PgConnection) -> Result<(), SchemaError> {
    sqlx::query!("SET lock_timeout = '1s'")
        .execute(&mut *db)
        .await?;
    for _ in 0..MAX_TRIES {
        match MIGRATOR.run(&mut *db).await {
            Ok(()) => {
                sqlx::query!("RESET lock_timeout").execute(db).await?;
                return Ok(());
            }
            Err(error) if is_lock_timeout(&error) => tokio::time::sleep(RETRY_DELAY).await,
            Err(MigrateError::VersionMissing(version)) => return Err(SchemaError::Newer(version)),
            Err(MigrateError::VersionMismatch(version)) => {
                return Err(SchemaError::Different(version));
            }
            Err(other) => return Err(SchemaError::Migration(other)),
        }
    }
    Err(SchemaError::Busy)
}

fn is_lock_timeout(error: &MigrateError) -> bool {
    match error {
        MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => {
            crate::error::is_lock_timeout(error)
        }
        _ => false,
    }
}
