//! The warning that an unused identity will end.

use matrika_store::outbox::Message;
use matrika_store::outbox::delivery::Claimed;
use matrika_store::{Database, DbResult};
use matrika_value::Time;

/// Call it when a message has left the outbox, or has proved undeliverable. If it is a warning, the month
/// that it gives starts now.
pub async fn note_warning_sent(database: &Database, claimed: &Claimed, now: Time) -> DbResult<()> {
    let Some(Message::Unused { handle, .. }) = &claimed.message else {
        return Ok(());
    };
    let query = sqlx::query!(
        "UPDATE identity.account SET warning_sent_at = greatest(warned_at, $2)
                 WHERE contact_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact') AND warned_at = $3",
        handle.key(),
        now,
        claimed.queued_at,
    );
    database
        .run(async |db| Ok(query.execute(db).await.map(drop)?))
        .await
}
