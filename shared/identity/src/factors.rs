//! An owner's choice to need two factors at every sign-in.

use matrika_store::Transaction;
use matrika_value::Handle;

use crate::{IdentityOutcome, IdentityRefusal, account, credential};

/// Turns the need for two factors on or off. Turning it on takes recovery codes, and ends every
/// session but `keep_session`, since the others may have been opened with one factor.
pub async fn set_required(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    is_required: bool,
    keep_session: i64,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    if is_required && credential::methods(tx, account_id).await?.recovery_codes == 0 {
        return Err(IdentityRefusal::NoRecoveryCodes.into());
    }

    sqlx::query!(
        "WITH ended AS (DELETE FROM identity.session WHERE account_id = $1 AND id <> $3 AND $2)
         UPDATE identity.credential SET needs_two_factors = $2 WHERE account_id = $1",
        account_id,
        is_required,
        keep_session,
    )
    .execute(&mut *tx.db)
    .await?;
    credential::complete_change(tx, handle, contact.id, "two_factors").await
}
