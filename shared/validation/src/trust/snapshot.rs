//! Loads all anchors and revocation lists at once, for a verifier to cache.

use matrika_pki::trusted_list::Qualification;
use matrika_store::{Database, DbResult};
use serde::Deserialize;
use sqlx::types::Json;

/// On what terms an anchor is trusted.
#[derive(Deserialize)]
pub struct Terms {
    /// Otherwise it is trusted for identification only.
    pub qualified: bool,
    pub qualifications: Vec<Qualification>,
}

/// Every anchor and revocation list, in DER.
#[derive(Default)]
pub struct Snapshot {
    /// A hash that changes whenever the rest does.
    pub revision: String,
    pub anchors: Vec<Vec<u8>>,
    /// The terms of each of the `anchors`, in their order.
    pub terms: Json<Vec<Terms>>,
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
