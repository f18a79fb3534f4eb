//! The steps that follow every change to a credential.

use matrika_store::outbox::{AccessChange, Message};
use matrika_store::{DbResult, Transaction};
use matrika_value::Handle;
use serde_json::json;

use super::summary;
use crate::{IdentityOutcome, IdentityRefusal, account};

/// A change to a credential, or to a channel by which an account is recovered.
pub(crate) struct Change {
    /// The name of what has changed.
    pub item: &'static str,
    pub kind: AccessChange,
    /// The new value, masked, or a passkey's name.
    pub detail: Option<String>,
}

impl Change {
    pub fn new(item: &'static str, kind: AccessChange) -> Self {
        Self {
            item,
            kind,
            detail: None,
        }
    }

    pub fn with_detail(self, detail: Option<String>) -> Self {
        Self { detail, ..self }
    }
}

/// Completes a change that an owner has made. Refuses to remove the last second factor while two
/// factors are required.
pub(crate) async fn complete_change(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    change: Change,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let methods = summary::methods(tx, account_id).await?;
    if methods.needs_two_factors && !methods.has_second_factor() {
        return Err(IdentityRefusal::NoSecondFactor.into());
    }

    cancel_sign_ins_under_way(tx, account_id).await?;
    let action = format!("change-{}", change.item.replace('_', "-"));
    Ok(report(tx, handle, &action, change).await?)
}

/// Cancels the recovery, the sign-in codes and the half-finished sign-ins of an account, since its
/// owner may be securing it against someone.
pub(super) async fn cancel_sign_ins_under_way(
    tx: &mut Transaction<'_>,
    account_id: i64,
) -> DbResult<()> {
    sqlx::query!(
        "WITH recovery AS (
             DELETE FROM identity.attempt
             WHERE contact_id = (SELECT contact_id FROM identity.account WHERE id = $1)
         )
         UPDATE identity.pending_sign_in SET code_account = NULL, code_browser = NULL
         WHERE code_account = $1",
        account_id,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Adds a change to the contact's history as `action`, and mails the owner.
pub(crate) async fn report(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    action: &str,
    change: Change,
) -> DbResult<()> {
    tx.audit("contact", &handle.key(), action, json!({}))
        .await?;
    let message = Message::AccessChanged {
        handle: handle.clone(),
        item: change.item.into(),
        change: change.kind,
        detail: change.detail,
    };
    account::mail_owner(tx, handle, &message).await
}
