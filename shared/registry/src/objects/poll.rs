//! Each registrar's queue of messages from the registry.

use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::Name;
use crate::store::{DbResult, Work};
use crate::value::Handle;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Transferred { name: Name, to: Handle },
}

pub(crate) async fn queue(work: &mut Work<'_>, registrar_id: i32, event: &Event) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO registry.poll_message (registrar_id, queued_at, event) VALUES ($1, $2, $3)",
        registrar_id,
        work.now,
        Json(event) as _,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}
