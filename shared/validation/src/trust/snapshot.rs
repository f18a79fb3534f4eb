//! Loads all anchors and revocation lists at once, for a verifier to cache.

use matrika_store::{Database, DbResult};

/// Every anchor and revocation list, in DER.
#[derive(Default)]
pub struct Snapshot {
    /// A hash that changes whenever the rest does.
    pub revision: String,
    pub anchors: Vec<Vec<u8>>,
    /// The subset of `anchors` that is trusted for identification only.
    pub unqualified_anchors: Vec<Vec<u8>>,
    pub crls: Vec<Vec<u8>>,
}

/// Returns `None` if the database is still at `known_revision`.
pub async fn snapshot_if_changed(
    database: &Database,
    known_revision: &str,
) -> DbResult<Option<Snapshot>> {
    let query = sqlx::query_file_as!(Snapshot, "src/trust/sql/snapshot.sql", known_revision);
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}
