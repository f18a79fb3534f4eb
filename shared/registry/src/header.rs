//! The Object items: who made an object, who holds it, and when it changed.

use matrika_store::Transaction;
use matrika_value::{ObjectName, Time};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::{Lock, ObjectOutcome, ObjectRefusal, sealed_authinfo};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub id: i64,
    pub handle: String,
    pub registrar: String,
    pub linked: bool,
    pub locks: Vec<Lock>,
    pub created_by: String,
    pub created_at: Time,
    pub updated_by: Option<String>,
    pub updated_at: Option<Time>,
    pub transferred_from: Option<String>,
    pub transferred_at: Option<Time>,
}

impl Header {
    pub async fn read(tx: &mut Transaction<'_>, name: &ObjectName) -> ObjectOutcome<Self> {
        Ok(Self::with_authinfo(tx, name).await?.0)
    }

    /// Both from one row, so that a registrar that has just lost the object cannot get its new authinfo.
    pub(crate) async fn with_authinfo(
        tx: &mut Transaction<'_>,
        name: &ObjectName,
    ) -> ObjectOutcome<(Self, SecretString)> {
        let row = sqlx::query!(
            r#"SELECT authinfo, json_build_object(
                   'id', id, 'handle', handle, 'locks', locks,
                   'created_at', created_at, 'updated_at', updated_at, 'transferred_at', transferred_at,
                   'linked', EXISTS (SELECT FROM registry.link WHERE target_id = o.id),
                   'registrar', (SELECT handle FROM registry.registrar WHERE id = o.registrar_id),
                   'created_by', (SELECT handle FROM registry.registrar WHERE id = o.created_by),
                   'updated_by', (SELECT handle FROM registry.registrar WHERE id = o.updated_by),
                   'transferred_from', (SELECT handle FROM registry.registrar WHERE id = o.transferred_from)
               ) AS "header!: Json<Header>"
               FROM registry.object o WHERE key = $1 AND kind = $2 FOR SHARE OF o"#,
            name.key(),
            name.kind(),
        )
        .fetch_optional(&mut *tx.db)
        .await?
        .ok_or_else(|| ObjectRefusal::NotFound(name.clone()))?;
        Ok((
            row.header.0,
            sealed_authinfo::open(tx.key, name, &row.authinfo)?,
        ))
    }
}
