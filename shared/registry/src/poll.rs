//! Each registrar's queue of messages from the registry. A message is repeated until it is acknowledged.

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName, Time};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::contact::Contact;
use crate::{ObjectOutcome, ObjectRefusal, Registrar};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Transferred {
        name: ObjectName,
        to: Handle,
    },
    /// By the registry. `operation` is also in the audit row.
    Updated {
        operation: String,
        old: Box<Contact>,
        new: Box<Contact>,
    },
    DeletedAsIdle {
        name: ObjectName,
    },
}

/// The oldest message in a queue.
#[derive(Debug)]
pub struct Head {
    pub id: i64,
    pub queued_at: Time,
    pub event: Event,
    /// How many there are, this one included.
    pub count: i64,
}

pub(crate) async fn queue(
    tx: &mut Transaction<'_>,
    registrar_id: i32,
    event: &Event,
) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO registry.poll_message (registrar_id, queued_at, event) VALUES ($1, $2, $3)",
        registrar_id,
        tx.now,
        Json(event) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub async fn head(tx: &mut Transaction<'_>, of: &Registrar) -> DbResult<Option<Head>> {
    let row = sqlx::query!(
        r#"SELECT id, queued_at, event AS "event: Json<Event>",
               (SELECT count(*) FROM registry.poll_message WHERE registrar_id = $1) AS "count!"
           FROM registry.poll_message WHERE registrar_id = $1 ORDER BY id LIMIT 1"#,
        of.id,
    );
    let row = row.fetch_optional(&mut *tx.db).await?;
    Ok(row.map(|row| Head {
        id: row.id,
        queued_at: row.queued_at,
        event: row.event.0,
        count: row.count,
    }))
}

/// Removes one of the registrar's own messages, and gives the next.
pub async fn acknowledge(
    tx: &mut Transaction<'_>,
    of: &Registrar,
    id: &str,
) -> ObjectOutcome<Option<Head>> {
    let delete = sqlx::query!(
        "DELETE FROM registry.poll_message WHERE registrar_id = $1 AND id = $2",
        of.id,
        id.parse::<i64>().ok()
    );
    if delete.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(ObjectRefusal::NoMessage(id.into()).into());
    }
    Ok(head(tx, of).await?)
}
