//! Resolves, stores and reads the references from one object to another.

use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem};

/// The minimum number of a domain's administrative contacts.
pub(crate) const MIN_ADMINS: usize = 0;
/// The minimum number of an nsset's or a keyset's technical contacts.
pub(crate) const MIN_TECHS: usize = 1;
/// The maximum number of an object's administrative or technical contacts.
pub(crate) const MAX_CONTACTS: usize = 10;

/// Finds the id of the object that a field names, and keeps that object from being deleted until
/// the commit. An unknown handle is added to `errors`.
pub(crate) async fn resolve(
    tx: &mut Transaction<'_>,
    errors: &mut FieldErrors,
    field: &str,
    kind: ObjectKind,
    handle: &Handle,
) -> DbResult<Option<i64>> {
    let name = ObjectName::new(kind, handle);
    let id = sqlx::query_scalar!(
        "SELECT id FROM registry.object WHERE key = $1 AND kind = $2 FOR KEY SHARE",
        name.key(),
        name.kind(),
    )
    .fetch_optional(&mut *tx.db)
    .await?;

    if id.is_none() {
        errors.add(field, handle, Problem::Unknown);
    }
    Ok(id)
}

/// Resolves an object's administrative or technical contacts, of which it needs at least `min`.
pub(crate) async fn resolve_contacts(
    tx: &mut Transaction<'_>,
    errors: &mut FieldErrors,
    field: &str,
    handles: &[Handle],
    min: usize,
) -> DbResult<Vec<i64>> {
    errors.count(field, handles.len(), min, MAX_CONTACTS);

    let mut ids = Vec::new();
    // A list that is too long has its error already, so its excess costs no queries.
    for handle in handles.iter().take(MAX_CONTACTS) {
        let Some(id) = resolve(tx, errors, field, ObjectKind::Contact, handle).await? else {
            continue;
        };
        if ids.contains(&id) {
            errors.add(field, handle, Problem::Repeated);
        } else {
            ids.push(id);
        }
    }
    Ok(ids)
}

/// Replaces an object's administrative or technical contacts.
pub(crate) async fn set_contacts(
    tx: &mut Transaction<'_>,
    object_id: i64,
    contact_ids: &[i64],
) -> DbResult<()> {
    sqlx::query!(
        "WITH deleted AS (
             DELETE FROM registry.object_contact WHERE object_id = $1 AND contact_id <> ALL ($2)
         )
         INSERT INTO registry.object_contact SELECT $1, unnest($2::bigint[])
         ON CONFLICT DO NOTHING",
        object_id,
        contact_ids,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Returns the handles of an object's administrative or technical contacts.
pub(crate) async fn contacts(tx: &mut Transaction<'_>, object_id: i64) -> DbResult<Vec<Handle>> {
    let query = sqlx::query_scalar!(
        r#"SELECT handle AS "handle: Handle"
           FROM registry.object_contact JOIN registry.object ON id = contact_id
           WHERE object_id = $1 ORDER BY key"#,
        object_id,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Returns the object's own e-mail addresses if it is a contact, or else those of its contacts.
pub(crate) async fn emails(tx: &mut Transaction<'_>, object_id: i64) -> DbResult<Vec<String>> {
    let query = sqlx::query_scalar!(
        "SELECT email FROM registry.contact
         WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = $1) || $1)",
        object_id,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
