//! The steps that follow every change to a credential.

use matrika_registry::contact;
use matrika_store::outbox::Message;
use matrika_store::{Transaction, outbox};
use matrika_value::Handle;
use serde_json::json;

use super::summary;
use crate::{IdentityOutcome, IdentityRefusal, account};

/// Completes a change to the credential or channel named `item`: audits it and mails the owner.
///
/// Refuses to remove the last second factor while two factors are required. The owner may be
/// securing the account against someone, so recovery passwords and sign-in codes that have been
/// sent but not yet used are cancelled.
pub(crate) async fn complete_change(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    contact_id: i64,
    item: &str,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let methods = summary::methods(tx, account_id).await?;
    if methods.needs_two_factors && !methods.has_second_factor() {
        return Err(IdentityRefusal::NoSecondFactor.into());
    }

    sqlx::query!(
        "WITH recovery AS (DELETE FROM identity.attempt WHERE contact_id = $1)
         UPDATE identity.pending_sign_in SET code_account = NULL WHERE code_account = $2",
        contact_id,
        account_id,
    )
    .execute(&mut *tx.db)
    .await?;

    let action = format!("change-{}", item.replace('_', "-"));
    tx.audit("contact", &handle.key(), &action, json!({}))
        .await?;

    let email = contact::load(tx, contact_id).await?.data.email;
    let message = Message::AccessChanged {
        handle: handle.clone(),
        item: item.into(),
    };
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(())
}
