//! Finds the privileges that a daemon's role should have and has not.

use std::collections::BTreeSet;

use sqlx::{Connection, PgConnection};

use super::roles::{execute_raw, grants_for};
use crate::{Database, DbResult, Role, Servers};

/// Lists what the role that logs in with `url` lacks, as in `SELECT on registry.object`.
///
/// The owner grants everything in a transaction, compares, and rolls back. So the grant files stay
/// the only list of privileges.
pub async fn missing_privileges(owner: &Database, role: Role, url: &str) -> DbResult<Vec<String>> {
    let (name, _) = Servers::parse(url, "matrika")?.login();
    let compare = async |db: &mut PgConnection| {
        let mut trial = db.begin().await?;
        let database = sqlx::query_scalar!(r#"SELECT current_database()::text AS "name!""#)
            .fetch_one(&mut *trial)
            .await?;
        let held = privileges(&mut trial, &name).await?;
        execute_raw(&mut trial, grants_for(role, &name, &database)).await?;
        let wanted = privileges(&mut trial, &name).await?;
        trial.rollback().await?;
        Ok(wanted.difference(&held).cloned().collect())
    };
    owner.run(compare).await
}

async fn privileges(db: &mut PgConnection, name: &str) -> DbResult<BTreeSet<String>> {
    let query = sqlx::query_file_scalar!("src/sql/role_privileges.sql", name);
    Ok(query.fetch_all(db).await?.into_iter().collect())
}
