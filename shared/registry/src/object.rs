//! What every object has: a name, a designated registrar, an authinfo and locks.

use matrika_store::outbox::ChangeKind;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::SecretString;
use serde_json::json;

use crate::history::Entry;
use crate::{Lock, ObjectOutcome, ObjectRefusal, Registrar, sealed_authinfo};

/// An object whose row this transaction has locked.
pub struct Locked {
    pub id: i64,
    /// As it is stored, whatever letter case was asked for.
    pub name: ObjectName,
    pub registrar_id: i32,
    pub authinfo: Vec<u8>,
    pub locks: Vec<Lock>,
}

impl Locked {
    pub fn require_holder(&self, by: &Registrar) -> Result<(), ObjectRefusal> {
        if self.registrar_id == by.id {
            Ok(())
        } else {
            Err(ObjectRefusal::NotHolder(self.name.clone()))
        }
    }
    pub fn allow(&self, act: Lock) -> Result<(), ObjectRefusal> {
        if self.locks.contains(&act) {
            Err(ObjectRefusal::Prohibited(self.name.clone(), act))
        } else {
            Ok(())
        }
    }
}

pub async fn lock(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<Locked> {
    let row = sqlx::query!(
        "SELECT id, handle, registrar_id, authinfo, locks FROM registry.object
         WHERE key = $1 AND kind = $2 FOR NO KEY UPDATE",
        name.key(),
        name.kind(),
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| ObjectRefusal::NotFound(name.clone()))?;
    Ok(Locked {
        id: row.id,
        name: ObjectName {
            kind: name.kind,
            handle: row.handle,
        },
        registrar_id: row.registrar_id,
        authinfo: row.authinfo,
        locks: row
            .locks
            .iter()
            .filter_map(|lock| lock.parse().ok())
            .collect(),
    })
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

/// Creates the common row. An object given no authinfo gets a random one.
pub(crate) async fn insert(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<i64> {
    let id = sqlx::query_scalar!(
        "INSERT INTO registry.object (kind, handle, key, registrar_id, created_by, authinfo, created_at)
         VALUES ($1, $2, $3, $4, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING id",
        name.kind(),
        name.handle,
        name.key(),
        by.id,
        sealed_authinfo::seal(tx.key, name, authinfo),
        tx.now,
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| ObjectRefusal::Exists(name.clone()))?;

    Ok(id)
}

/// Prohibits or allows an act on an object.
pub async fn change_lock(
    tx: &mut Transaction<'_>,
    object: &Locked,
    act: Lock,
    prohibited: bool,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object
         SET locks = array_remove(locks, $2) || CASE WHEN $3 THEN ARRAY[$2::text] END WHERE id = $1",
        object.id,
        act.to_string(),
        prohibited,
    )
    .execute(&mut *tx.db)
    .await?;
    let action = if prohibited { "lock" } else { "unlock" };
    tx.audit(
        object.name.kind(),
        &object.name.key(),
        action,
        json!({ "act": act }),
    )
    .await
}

/// Locks an object for an act of its designated registrar.
pub(crate) async fn lock_for(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
    act: Lock,
) -> ObjectOutcome<Locked> {
    let object = lock(tx, name).await?;
    object.require_holder(by)?;
    object.allow(act)?;
    Ok(object)
}

/// Ends a creation, once the object's own rows are stored.
pub(crate) async fn created(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
    id: i64,
) -> DbResult<()> {
    Entry::new(ChangeKind::Create)
        .with("registrar", &by.handle)
        .telling(tx, id)
        .await?
        .write(tx, name, Some(by))
        .await
}

/// Ends a change, once the object's own rows are stored. A blank authinfo gives a new random one.
pub(crate) async fn updated(
    tx: &mut Transaction<'_>,
    by: Option<&Registrar>,
    object: &Locked,
    authinfo: Option<&SecretString>,
    entry: Entry,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object SET updated_by = $2, updated_at = $3, authinfo = coalesce($4, authinfo) WHERE id = $1",
        object.id,
        by.map(|by| by.id),
        tx.now,
        authinfo.map(|given| sealed_authinfo::seal(tx.key, &object.name, Some(given))),
    )
    .execute(&mut *tx.db)
    .await?;
    entry
        .with_secret("authinfo", authinfo.is_some())
        .telling(tx, object.id)
        .await?
        .write(tx, &object.name, by)
        .await
}

pub async fn delete(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
) -> ObjectOutcome<()> {
    let object = lock_for(tx, by, name, Lock::Delete).await?;
    remove(tx, Some(by), &object).await
}

/// The foreign keys decide whether the object is still in use, even against a link that is being made.
pub(crate) async fn remove(
    tx: &mut Transaction<'_>,
    by: Option<&Registrar>,
    object: &Locked,
) -> ObjectOutcome<()> {
    let entry = Entry::new(ChangeKind::Delete)
        .telling(tx, object.id)
        .await?;
    match sqlx::query!("DELETE FROM registry.object WHERE id = $1", object.id)
        .execute(&mut *tx.db)
        .await
    {
        Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
            Err(ObjectRefusal::Linked(object.name.clone()).into())
        }
        Err(error) => Err(error.into()),
        Ok(_) => Ok(entry.write(tx, &object.name, by).await?),
    }
}
