//! Records where the upstream and a copy were found to differ, for staff.

use matrika_store::{Database, DbResult, Transaction};
use matrika_value::Time;

use crate::object::LockedObject;

/// The names are stored, and are labels of a metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter)]
#[strum(serialize_all = "lowercase")]
pub enum DifferenceKind {
    /// Someone else has changed the contact. The copy now has the change.
    Changed,
    Deleted,
    Moved,
    Reused,
    /// A lost contact is back.
    Regained,
    /// The upstream hides items that we need, so the copy may be out of date.
    Unreadable,
    /// The upstream has values that break our rules. The copy keeps its former ones.
    Unusable,
    /// The upstream has refused to replace an authinfo that someone knows.
    Unsecured,
    /// The upstream has refused the authinfo with which the owner was to take the contact away.
    Unreleased,
}

impl DifferenceKind {
    /// Whether each comparison finds it again for as long as it lasts.
    fn is_lasting(self) -> bool {
        matches!(self, Self::Unreadable | Self::Unusable)
    }
}

#[derive(Debug)]
pub struct Difference {
    pub found_at: Time,
    pub handle: String,
    pub kind: String,
    pub fields: Vec<String>,
}

/// Records a difference. One that lasts has a single row, with the time when it was last found.
pub(super) async fn record(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    kind: DifferenceKind,
    fields: &[String],
) -> DbResult<()> {
    sqlx::query!(
        "WITH earlier AS (
             DELETE FROM registry.upstream_difference WHERE $5 AND handle = $2 AND kind = $3
         )
         INSERT INTO registry.upstream_difference (found_at, handle, kind, fields)
         VALUES ($1, $2, $3, $4)",
        tx.now,
        contact.name.handle,
        kind.to_string(),
        fields,
        kind.is_lasting(),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(super) async fn note_readable(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    sqlx::query!(
        "DELETE FROM registry.upstream_difference WHERE handle = $1 AND kind = 'unreadable'",
        contact.name.handle
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Whether the last reading of a contact has left out items that we need.
pub async fn is_unreadable(tx: &mut Transaction<'_>, handle: &str) -> DbResult<bool> {
    let query = sqlx::query!(
        "SELECT 1 AS one FROM registry.upstream_difference WHERE handle = $1 AND kind = 'unreadable'",
        handle
    );
    Ok(query.fetch_optional(&mut *tx.db).await?.is_some())
}

/// Lists at most `limit` differences, the newest first.
pub async fn list(tx: &mut Transaction<'_>, limit: u32) -> DbResult<Vec<Difference>> {
    let query = sqlx::query_as!(
        Difference,
        "SELECT found_at, handle, kind, fields FROM registry.upstream_difference
         ORDER BY id DESC LIMIT $1",
        i64::from(limit)
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Counts the differences of each kind that has been found since a time.
pub async fn count_since(database: &Database, since: Time) -> DbResult<Vec<(String, i64)>> {
    let query = sqlx::query!(
        r#"SELECT kind, count(*) AS "count!" FROM registry.upstream_difference
           WHERE found_at > $1 GROUP BY kind ORDER BY kind"#,
        since
    );
    let rows = database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await?;
    Ok(rows.into_iter().map(|row| (row.kind, row.count)).collect())
}
