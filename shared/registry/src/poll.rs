//! Each registrar's queue of EPP poll messages. The oldest message is delivered again and again
//! until the registrar acknowledges it.

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName, Time};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::contact::Contact;
use crate::{ObjectOutcome, ObjectRefusal, Registrar};

/// What a poll message reports. Events are stored as JSON, so their names must stay as they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    /// The registrar lost an object to the registrar `to`.
    Transferred { name: ObjectName, to: Handle },
    /// Someone else changed a contact that the registrar sponsors or has on a domain. Both versions
    /// hold only what the registrar may see.
    Updated {
        /// A random id of the change, which its audit row has too.
        operation: String,
        old: Box<Contact>,
        new: Box<Contact>,
    },
    /// The registry deleted a contact that had long been unused.
    DeletedAsIdle { name: ObjectName },
}

/// The oldest message in a queue.
#[derive(Debug)]
pub struct PollMessage {
    pub id: i64,
    pub queued_at: Time,
    pub event: Event,
    /// The number of messages in the queue, this one included.
    pub queue_length: i64,
}

pub(crate) async fn enqueue(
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

/// Returns the registrar's oldest message, and leaves it in the queue.
pub async fn peek(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
) -> DbResult<Option<PollMessage>> {
    let row = sqlx::query_file!("src/sql/oldest_poll_message.sql", registrar.id)
        .fetch_optional(&mut *tx.db)
        .await?;

    Ok(row.map(|row| PollMessage {
        id: row.id,
        queued_at: row.queued_at,
        event: row.event.0,
        queue_length: row.count,
    }))
}

/// Removes one of the registrar's own messages, and returns the oldest that remains.
pub async fn acknowledge(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    message_id: &str,
) -> ObjectOutcome<Option<PollMessage>> {
    // An id that is not a number becomes NULL, and so matches no message.
    let deleted = sqlx::query!(
        "DELETE FROM registry.poll_message WHERE registrar_id = $1 AND id = $2",
        registrar.id,
        message_id.parse::<i64>().ok()
    )
    .execute(&mut *tx.db)
    .await?;
    if deleted.rows_affected() == 0 {
        return Err(ObjectRefusal::NoMessage(message_id.into()).into());
    }

    Ok(peek(tx, registrar).await?)
}
