//! The one way in which staff change a contact's data.

use matrika_registry::{ContactChange, ObjectOutcome, server_action};
use matrika_store::Transaction;
use matrika_value::Handle;

/// Changes the contact, and voids any password that has gone to its old channels.
pub async fn amend(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reference: &str,
    change: ContactChange,
) -> ObjectOutcome<()> {
    let contact_id = server_action::amend(tx, handle, reference, change).await?;
    sqlx::query!(
        "DELETE FROM identity.attempt WHERE contact_id = $1",
        contact_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
