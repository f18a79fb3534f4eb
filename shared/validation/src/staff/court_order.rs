//! Changes a contact's data by a court order, which is the only way that staff can change them.

use matrika_registry::{ContactChange, ObjectOutcome, server_action};
use matrika_store::Transaction;
use matrika_value::Handle;

/// Changes the contact, and voids any one-time password that was sent to its old addresses.
/// `reference` identifies the order.
pub async fn amend(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reference: &str,
    change: ContactChange,
) -> ObjectOutcome<()> {
    let contact_id = server_action::amend(tx, handle, reference, change).await?;

    let void_passwords = sqlx::query!(
        "DELETE FROM identity.attempt WHERE contact_id = $1",
        contact_id
    );
    void_passwords.execute(&mut *tx.db).await?;
    Ok(())
}
