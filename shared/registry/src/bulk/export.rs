//! Writes what import reads.

use futures_util::TryStreamExt;
use matrika_store::{DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::ExposeSecret;
use serde_json::Value;

use crate::sealed_authinfo;

/// Hands over each registrar and object as of one moment, until `write` says no. Identity data is not among them, and
/// neither is the lock that identification sets.
pub async fn export(
    tx: &mut Transaction<'_>,
    with_authinfo: bool,
    mut write: impl FnMut(&Value) -> bool,
) -> DbResult<()> {
    let query = sqlx::query_file!("src/bulk/sql/export.sql");
    let mut rows = query.fetch(&mut *tx.db);
    while let Some(row) = rows.try_next().await? {
        let mut entry = row.entry;
        if let Some((sealed, fields)) = row
            .authinfo
            .filter(|_| with_authinfo)
            .zip(entry.as_object_mut())
        {
            let name = ObjectName {
                kind: serde_json::from_value(row.kind.into())?,
                handle: row.handle,
            };
            fields.insert(
                "authinfo".into(),
                sealed_authinfo::open(tx.key, &name, &sealed)?
                    .expose_secret()
                    .into(),
            );
        }
        if !write(&entry) {
            break;
        }
    }
    Ok(())
}
