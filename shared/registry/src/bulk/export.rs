//! Exports the registry in the format that an import reads.

use futures_util::TryStreamExt;
use matrika_store::{DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::ExposeSecret;
use serde_json::Value;

use crate::{authinfo_policy, sealed_authinfo};

/// Passes each registrar and object to `write`, all from one snapshot, and stops early if `write`
/// returns `false`. Identity data is left out, and so is the transfer lock that identification
/// sets. So is an expired authinfo, which an import would make valid again.
pub async fn export(
    tx: &mut Transaction<'_>,
    with_authinfo: bool,
    mut write: impl FnMut(&Value) -> bool,
) -> DbResult<()> {
    let query = sqlx::query_file!("src/bulk/sql/export.sql");
    let mut rows = query.fetch(&mut *tx.db);
    while let Some(row) = rows.try_next().await? {
        let mut entry = row.entry;
        if with_authinfo
            && let Some(sealed) = row.authinfo
            && let Some(set_at) = row.authinfo_set_at
            && !authinfo_policy::has_expired(tx.settings, set_at, tx.now)
            && let Some(fields) = entry.as_object_mut()
        {
            let name = ObjectName {
                kind: serde_json::from_value(row.kind.into())?,
                handle: row.handle,
            };
            let authinfo = sealed_authinfo::open(tx.key, &name, &sealed)?;
            fields.insert("authinfo".into(), authinfo.expose_secret().into());
        }

        if !write(&entry) {
            break;
        }
    }
    Ok(())
}
