//! What staff do for an identity's owner, or against a misuse. Each act has a reason, is recorded
//! in the contact's history, and is mailed to the owner.

use matrika_store::outbox::{Message, SupportAction};
use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectName, Time, field};
use serde_json::json;

use crate::{IdentityOutcome, IdentityRefusal, account, owner};

const MAX_REASON_CHARS: usize = 500;

/// Which ways of signing in an account has, as staff may see them.
#[derive(Debug)]
pub struct MethodSummary {
    pub has_certificate: bool,
    pub has_otp_phone: bool,
    pub has_app: bool,
    pub passkeys: i64,
    pub recovery_codes: i32,
    pub needs_two_factors: bool,
    pub suspended_at: Option<Time>,
    /// When a reset of the second factors takes effect, if one has been ordered.
    pub reset_due_at: Option<Time>,
}

impl MethodSummary {
    pub fn has_more_than_password(&self) -> bool {
        self.has_certificate
            || self.has_otp_phone
            || self.has_app
            || self.passkeys > 0
            || self.recovery_codes > 0
    }
}

/// Reads the summary of a contact's account, if it has one.
pub async fn methods(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<Option<MethodSummary>> {
    let query = sqlx::query_file_as!(MethodSummary, "src/sql/method_summary.sql", contact_id);
    Ok(query.fetch_optional(&mut *tx.db).await?)
}

/// Stops every sign-in, and ends the account's sessions and tokens. Nothing is erased.
pub async fn suspend(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reason: &str,
) -> IdentityOutcome<()> {
    let reason = clean_reason(reason)?;
    let (account_id, is_suspended) = lock(tx, handle).await?;
    if is_suspended {
        return Err(IdentityRefusal::AlreadySuspended(ObjectName::contact(handle)).into());
    }

    set_suspended_at(tx, account_id, Some(tx.now)).await?;
    sqlx::query!(
        "WITH sessions AS (DELETE FROM identity.session WHERE account_id = $1)
         DELETE FROM identity.token_grant WHERE account_id = $1",
        account_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(report(tx, handle, SupportAction::Suspend, reason).await?)
}

pub async fn resume(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reason: &str,
) -> IdentityOutcome<()> {
    let reason = clean_reason(reason)?;
    let (account_id, is_suspended) = lock(tx, handle).await?;
    if !is_suspended {
        return Err(IdentityRefusal::NotSuspended(ObjectName::contact(handle)).into());
    }

    set_suspended_at(tx, account_id, None).await?;
    Ok(report(tx, handle, SupportAction::Resume, reason).await?)
}

/// Ends an identity as its owner could. The contact's new authinfo goes to the owner alone.
pub async fn end(tx: &mut Transaction<'_>, handle: &Handle, reason: &str) -> IdentityOutcome<()> {
    let reason = clean_reason(reason)?;
    account::lock(tx, handle).await?;
    report(tx, handle, SupportAction::End, reason).await?;
    owner::end(tx, handle).await
}

pub fn clean_reason(input: &str) -> Result<String, FieldErrors> {
    field::line(input, MAX_REASON_CHARS).map_err(|problem| FieldErrors::one("reason", "", problem))
}

/// Locks an identity, and returns its account's id and whether it is suspended.
async fn lock(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<(i64, bool)> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    let summary = methods(tx, contact.id).await?;
    let is_suspended = summary.is_some_and(|summary| summary.suspended_at.is_some());
    Ok((account_id, is_suspended))
}

async fn set_suspended_at(
    tx: &mut Transaction<'_>,
    account_id: i64,
    at: Option<Time>,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.credential SET suspended_at = $2 WHERE account_id = $1",
        account_id,
        at
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(crate) async fn report(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    action: SupportAction,
    reason: String,
) -> DbResult<()> {
    let details = json!({ "reason": reason });
    tx.audit("contact", &handle.key(), &action.to_string(), details)
        .await?;
    let message = Message::Support {
        handle: handle.clone(),
        action,
        reason,
    };
    account::mail_owner(tx, handle, &message).await
}
