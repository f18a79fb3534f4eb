//! Operations that all kinds of object share. Every object has a row in `registry.object` with its
//! name, its sponsoring registrar, its authinfo and its locks.

use matrika_store::outbox::ChangeKind;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{Handle, ObjectName, Time};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::history::HistoryEntry;
use crate::{Lock, ObjectOutcome, ObjectRefusal, Registrar, authinfo_policy, sealed_authinfo};

/// An object whose database row this transaction has locked.
pub struct LockedObject {
    pub id: i64,
    /// The name as it is stored, whatever letter case the caller used.
    pub name: ObjectName,
    /// The id of the sponsoring registrar.
    pub registrar_id: i32,
    /// The authinfo, encrypted by [`sealed_authinfo`].
    pub authinfo: Vec<u8>,
    pub authinfo_set_at: Time,
    /// The operations that the object's statuses prohibit. These are unrelated to the row lock.
    pub locks: Vec<Lock>,
}

impl LockedObject {
    /// Returns the name of a contact, an nsset or a keyset.
    pub fn handle(&self) -> Handle {
        self.name.handle.parse().unwrap_or_default()
    }

    /// Refuses any registrar but the sponsoring one.
    pub fn require_sponsor(&self, registrar: &Registrar) -> Result<(), ObjectRefusal> {
        if self.registrar_id != registrar.id {
            return Err(ObjectRefusal::NotSponsor(self.name.clone()));
        }
        Ok(())
    }

    /// Refuses an operation that one of the object's statuses prohibits.
    pub fn require_allowed(&self, operation: Lock) -> Result<(), ObjectRefusal> {
        if self.locks.contains(&operation) {
            return Err(ObjectRefusal::Prohibited(self.name.clone(), operation));
        }
        Ok(())
    }
}

/// Finds an object, and locks its row until the transaction ends.
pub async fn lock(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<LockedObject> {
    let object = lock_if_exists(tx, name).await?;
    Ok(object.ok_or_else(|| ObjectRefusal::NotFound(name.clone()))?)
}

/// Like [`lock`], where a missing object is no reason to refuse.
pub async fn lock_if_exists(
    tx: &mut Transaction<'_>,
    name: &ObjectName,
) -> DbResult<Option<LockedObject>> {
    let row = sqlx::query!(
        "SELECT id, handle, registrar_id, authinfo, authinfo_set_at, locks FROM registry.object
         WHERE key = $1 AND kind = $2 FOR NO KEY UPDATE",
        name.key(),
        name.kind(),
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    let Some(row) = row else {
        return Ok(None);
    };

    let locks = row.locks.iter().filter_map(|lock| lock.parse().ok());
    Ok(Some(LockedObject {
        id: row.id,
        name: ObjectName {
            kind: name.kind,
            handle: row.handle,
        },
        registrar_id: row.registrar_id,
        authinfo: row.authinfo,
        authinfo_set_at: row.authinfo_set_at,
        locks: locks.collect(),
    }))
}

/// Locks an object's row, and checks that `registrar` sponsors the object and that no status
/// prohibits `operation`.
pub(crate) async fn lock_for(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
    operation: Lock,
) -> ObjectOutcome<LockedObject> {
    let object = lock(tx, name).await?;
    object.require_sponsor(registrar)?;
    object.require_allowed(operation)?;
    Ok(object)
}

pub async fn exists(database: &Database, name: &ObjectName) -> DbResult<bool> {
    let query = sqlx::query!(
        "SELECT 1 AS one FROM registry.object WHERE key = $1 AND kind = $2",
        name.key(),
        name.kind()
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.is_some()))
        .await
}

/// Creates the row in `registry.object` and returns its id. An object that is given no authinfo
/// gets a random one.
pub(crate) async fn insert(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<i64> {
    check_new_authinfo(tx, name, authinfo)?;
    let id = sqlx::query_scalar!(
        "INSERT INTO registry.object
             (kind, handle, key, registrar_id, created_by, authinfo, created_at, authinfo_set_at)
         VALUES ($1, $2, $3, $4, $4, $5, $6, $6)
         ON CONFLICT DO NOTHING RETURNING id",
        name.kind(),
        name.handle,
        name.key(),
        registrar.id,
        sealed_authinfo::seal(tx, name, authinfo),
        tx.now,
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| ObjectRefusal::Exists(name.clone()))?;

    Ok(id)
}

fn check_new_authinfo(
    tx: &Transaction<'_>,
    name: &ObjectName,
    authinfo: Option<&SecretString>,
) -> Result<(), ObjectRefusal> {
    if let Some(authinfo) = authinfo
        && authinfo_policy::is_too_short(tx.settings, authinfo.expose_secret())
    {
        return Err(ObjectRefusal::ShortAuthinfo(
            name.clone(),
            tx.settings.min_authinfo_chars,
        ));
    }
    Ok(())
}

/// Prohibits an operation on an object.
pub async fn add_lock(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    operation: Lock,
) -> DbResult<()> {
    change_lock(tx, object, operation, true).await
}

/// Allows an operation on an object again.
pub async fn remove_lock(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    operation: Lock,
) -> DbResult<()> {
    change_lock(tx, object, operation, false).await
}

/// Prohibits or allows an operation on an object, and records that in the audit log.
pub(crate) async fn change_lock(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    operation: Lock,
    prohibited: bool,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object
         SET locks = array_remove(locks, $2) || CASE WHEN $3 THEN ARRAY[$2::text] END
         WHERE id = $1",
        object.id,
        operation.to_string(),
        prohibited,
    )
    .execute(&mut *tx.db)
    .await?;

    let action = if prohibited { "lock" } else { "unlock" };
    let details = json!({ "act": operation });
    tx.audit(object.name.kind(), &object.name.key(), action, details)
        .await
}

/// Writes the history entry of a new object. Call it once the object's own rows are stored.
pub(crate) async fn finish_create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
    id: i64,
) -> DbResult<()> {
    let mut history = HistoryEntry::begin(tx, ChangeKind::Create, id).await?;
    history.add_detail("registrar", &registrar.handle);
    history.write(tx, name, Some(registrar)).await
}

/// Marks an object as updated, stores its new authinfo if there is one, and writes its history
/// entry. Call it once the object's own rows are stored.
///
/// `registrar` is `None` for a change by the registry itself. A blank authinfo is replaced by a
/// random one.
pub(crate) async fn finish_update(
    tx: &mut Transaction<'_>,
    registrar: Option<&Registrar>,
    object: &LockedObject,
    authinfo: Option<&SecretString>,
    mut history: HistoryEntry,
) -> ObjectOutcome<()> {
    check_new_authinfo(tx, &object.name, authinfo)?;
    let sealed = authinfo.map(|new| sealed_authinfo::seal(tx, &object.name, Some(new)));
    sqlx::query!(
        "UPDATE registry.object
         SET updated_by = $2, updated_at = $3, authinfo = coalesce($4, authinfo),
             authinfo_set_at = CASE WHEN $4 IS NULL THEN authinfo_set_at ELSE $3 END
         WHERE id = $1",
        object.id,
        registrar.map(|registrar| registrar.id),
        tx.now,
        sealed,
    )
    .execute(&mut *tx.db)
    .await?;

    if authinfo.is_some() {
        history.add_changed_secret("authinfo");
    }
    // The update may have brought new contacts or addresses, which are notified too.
    history.add_recipients(tx, object.id).await?;
    Ok(history.write(tx, &object.name, registrar).await?)
}

/// Marks an object as updated by no registrar that we know.
pub(crate) async fn mark_updated(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object SET updated_by = NULL, updated_at = $2 WHERE id = $1",
        id,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Deletes an object at the request of its sponsoring registrar.
pub async fn delete(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
) -> ObjectOutcome<()> {
    let object = lock_for(tx, registrar, name, Lock::Delete).await?;
    delete_locked(tx, Some(registrar), &object).await
}

/// Deletes an object unless another refers to it. The foreign keys decide that, because they also
/// see a link that a concurrent transaction is making.
pub(crate) async fn delete_locked(
    tx: &mut Transaction<'_>,
    registrar: Option<&Registrar>,
    object: &LockedObject,
) -> ObjectOutcome<()> {
    let history = HistoryEntry::begin(tx, ChangeKind::Delete, object.id).await?;

    let deleted = sqlx::query!("DELETE FROM registry.object WHERE id = $1", object.id)
        .execute(&mut *tx.db)
        .await;
    match deleted {
        Ok(_) => Ok(history.write(tx, &object.name, registrar).await?),
        Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
            Err(ObjectRefusal::Linked(object.name.clone()).into())
        }
        Err(error) => Err(error.into()),
    }
}
