//! References from one object to another.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem};

pub(crate) const MAX_CONTACTS: usize = 10;

/// Finds the objects that a field names, and keeps them from being deleted until the commit.
pub(crate) async fn resolve(
    tx: &mut Transaction<'_>,
    errors: &mut FieldErrors,
    field: &str,
    kind: ObjectKind,
    handles: &[Handle],
) -> DbResult<Vec<i64>> {
    let mut ids = Vec::new();
    for handle in handles {
        let name = ObjectName::new(kind, handle);
        let find = sqlx::query_scalar!(
            "SELECT id FROM registry.object WHERE key = $1 AND kind = $2 FOR KEY SHARE",
            name.key(),
            name.kind(),
        );
        match find.fetch_optional(&mut *tx.db).await? {
            None => errors.add(field, handle, Problem::Unknown),
            Some(id) if ids.contains(&id) => errors.add(field, handle, Problem::Repeated),
            Some(id) => ids.push(id),
        }
    }
    Ok(ids)
}

/// Makes these the administrative or technical contacts of an object.
pub(crate) async fn set_contacts(
    tx: &mut Transaction<'_>,
    object_id: i64,
    contact_ids: &[i64],
) -> DbResult<()> {
    sqlx::query!(
        "WITH gone AS (DELETE FROM registry.object_contact WHERE object_id = $1 AND contact_id <> ALL ($2))
         INSERT INTO registry.object_contact SELECT $1, unnest($2::bigint[]) ON CONFLICT DO NOTHING",
        object_id,
        contact_ids,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Finds an object's administrative or technical contacts, of whom it needs at least `least`.
pub(crate) async fn resolve_contacts(
    tx: &mut Transaction<'_>,
    errors: &mut FieldErrors,
    field: &str,
    handles: &[Handle],
    least: usize,
) -> DbResult<Vec<i64>> {
    errors.count(field, handles.len(), least, MAX_CONTACTS);
    resolve(
        tx,
        errors,
        field,
        ObjectKind::Contact,
        handles.get(..MAX_CONTACTS).unwrap_or(handles),
    )
    .await
}

/// Those of a contact itself, or of all of an object's contacts.
pub(crate) async fn emails(tx: &mut Transaction<'_>, object_id: i64) -> DbResult<Vec<String>> {
    let query = sqlx::query_scalar!(
        "SELECT email FROM registry.contact WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1)",
        object_id,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// An object's administrative or technical contacts.
pub(crate) async fn contacts(tx: &mut Transaction<'_>, object_id: i64) -> DbResult<Vec<Handle>> {
    let query = sqlx::query_scalar!(
        r#"SELECT handle AS "handle: Handle" FROM registry.object_contact JOIN registry.object ON id = contact_id
           WHERE object_id = $1 ORDER BY key"#,
        object_id,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
