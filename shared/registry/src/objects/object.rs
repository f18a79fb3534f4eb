//! What every object has: a name, a designated registrar, an authinfo and locks.

use std::fmt;

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{ObjectOutcome, ObjectRefusal, Registrar, authinfo};
use crate::store::{DbResult, Work};
use crate::value::{DomainName, Handle};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, strum::Display, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    Contact,
    Domain,
    Nsset,
    Keyset,
}

/// An act that the registry prohibits on one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Lock {
    Transfer,
    Update,
    Delete,
}

/// Names one object. Handles are unique within a kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Name {
    pub kind: Kind,
    pub handle: String,
}

impl Name {
    pub fn new(kind: Kind, handle: &Handle) -> Self {
        Self { kind, handle: handle.to_string() }
    }

    pub fn contact(handle: &Handle) -> Self {
        Self::new(Kind::Contact, handle)
    }

    pub fn domain(name: &DomainName) -> Self {
        Self { kind: Kind::Domain, handle: name.to_string() }
    }

    pub(crate) fn key(&self) -> String {
        self.handle.to_lowercase()
    }

    pub(crate) fn kind(&self) -> &'static str {
        self.kind.into()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.handle)
    }
}

/// An object whose row this transaction has locked.
pub(crate) struct Locked {
    pub id: i64,
    /// As it is stored, whatever letter case was asked for.
    pub name: Name,
    pub registrar_id: i32,
    pub authinfo: Vec<u8>,
    pub locks: Vec<Lock>,
}

impl Locked {
    pub fn allow(&self, act: Lock) -> Result<(), ObjectRefusal> {
        if self.locks.contains(&act) { Err(ObjectRefusal::Prohibited(self.name.clone(), act)) } else { Ok(()) }
    }
}

pub(crate) async fn lock(work: &mut Work<'_>, name: &Name) -> ObjectOutcome<Locked> {
    let row = sqlx::query!(
        "SELECT id, handle, registrar_id, authinfo, locks FROM registry.object
         WHERE key = $1 AND kind = $2 FOR NO KEY UPDATE",
        name.key(),
        name.kind(),
    )
    .fetch_optional(&mut *work.db)
    .await?
    .ok_or_else(|| ObjectRefusal::NotFound(name.clone()))?;
    Ok(Locked {
        id: row.id,
        name: Name { kind: name.kind, handle: row.handle },
        registrar_id: row.registrar_id,
        authinfo: row.authinfo,
        locks: row.locks.iter().filter_map(|lock| lock.parse().ok()).collect(),
    })
}

/// Creates the common row. An object given no authinfo gets a random one.
pub(crate) async fn insert(
    work: &mut Work<'_>,
    by: &Registrar,
    name: &Name,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<i64> {
    let id = sqlx::query_scalar!(
        "INSERT INTO registry.object (kind, handle, key, registrar_id, created_by, authinfo, created_at)
         VALUES ($1, $2, $3, $4, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING id",
        name.kind(),
        name.handle,
        name.key(),
        by.id,
        authinfo::seal(work.key, name, authinfo),
        work.now,
    )
    .fetch_optional(&mut *work.db)
    .await?
    .ok_or_else(|| ObjectRefusal::Exists(name.clone()))?;
    work.audit(name.kind(), &name.key(), "create", json!({ "registrar": by.handle })).await?;
    Ok(id)
}

/// Prohibits or allows an act on an object.
pub async fn set_lock(work: &mut Work<'_>, name: &Name, act: Lock, prohibited: bool) -> ObjectOutcome<()> {
    let object = lock(work, name).await?;
    Ok(change_lock(work, &object, act, prohibited).await?)
}

pub(crate) async fn change_lock(work: &mut Work<'_>, object: &Locked, act: Lock, prohibited: bool) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object
         SET locks = array_remove(locks, $2) || CASE WHEN $3 THEN ARRAY[$2::text] END WHERE id = $1",
        object.id,
        act.to_string(),
        prohibited,
    )
    .execute(&mut *work.db)
    .await?;
    let action = if prohibited { "lock" } else { "unlock" };
    work.audit(object.name.kind(), &object.name.key(), action, json!({ "act": act })).await
}
