//! Removes every way of signing in but the password, for an owner who has lost their second factors.
//!
//! Whoever has stolen a password may tell staff the same story. So the reset waits for some days,
//! in which the real owner can stop it.

use matrika_store::outbox::{AccessChange, Message, SupportAction};
use matrika_store::secret::{SecretText, Token};
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName, Time};
use serde_json::json;

use crate::credential::{self, Change};
use crate::{IdentityOutcome, IdentityRefusal, account, support};

/// Orders a reset, and returns when it takes effect.
pub async fn order(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reason: &str,
) -> IdentityOutcome<Time> {
    let reason = support::clean_reason(reason)?;
    let (contact, account_id) = account::lock(tx, handle).await?;
    // A second order would void the link in the first one's mail.
    if due_at(tx, account_id).await?.is_some() {
        return Err(IdentityRefusal::ResetWaiting(ObjectName::contact(handle)).into());
    }
    let methods = support::methods(tx, contact.id).await?;
    if !methods.is_some_and(|methods| methods.has_more_than_password()) {
        return Err(IdentityRefusal::NothingToReset(ObjectName::contact(handle)).into());
    }

    let due_at = tx.now + tx.settings.identification.reset_delay;
    let token = Token::generate();
    sqlx::query!(
        "INSERT INTO identity.factor_reset VALUES ($1, $2, $3)",
        account_id,
        due_at,
        &token.hash()[..]
    )
    .execute(&mut *tx.db)
    .await?;

    let details = json!({ "reason": reason, "due_at": due_at });
    tx.audit("contact", &handle.key(), "order-reset", details)
        .await?;
    let message = Message::ResetOrdered {
        handle: handle.clone(),
        reason,
        due_at,
        token: SecretText(token.expose().into()),
    };
    account::mail_owner(tx, handle, &message).await?;
    Ok(due_at)
}

/// Withdraws an order that staff have given.
pub async fn cancel(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    reason: &str,
) -> IdentityOutcome<()> {
    let reason = support::clean_reason(reason)?;
    let (_, account_id) = account::lock(tx, handle).await?;
    if take(tx, account_id).await?.is_none() {
        return Err(IdentityRefusal::NoResetWaiting(ObjectName::contact(handle)).into());
    }
    Ok(support::report(tx, handle, SupportAction::CancelReset, reason).await?)
}

/// Returns when an account's reset takes effect, if one has been ordered.
pub async fn due_at(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Option<Time>> {
    let query = sqlx::query_scalar!(
        "SELECT due_at FROM identity.factor_reset WHERE account_id = $1",
        account_id
    );
    Ok(query.fetch_optional(&mut *tx.db).await?)
}

/// Finds the identity whose reset the token of a notice stops.
pub async fn handle_of(tx: &mut Transaction<'_>, token: &Token) -> IdentityOutcome<Handle> {
    let query = sqlx::query_scalar!(
        r#"SELECT o.handle AS "handle: Handle" FROM identity.factor_reset r
           JOIN identity.account a ON a.id = r.account_id
           JOIN registry.object o ON o.id = a.contact_id
           WHERE r.stop_hash = $1"#,
        &token.hash()[..]
    );
    let handle = query.fetch_optional(&mut *tx.db).await?;
    Ok(handle.ok_or(IdentityRefusal::NoAttempt)?)
}

/// Stops an identity's reset, if one has been ordered.
pub async fn stop(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    if take(tx, account_id).await?.is_some() {
        tx.audit("contact", &handle.key(), "stop-reset", json!({}))
            .await?;
    }
    Ok(())
}

/// Carries out an identity's reset. It is refused unless one is due.
pub async fn carry_out(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    if take(tx, account_id)
        .await?
        .is_none_or(|due_at| due_at > tx.now)
    {
        return Err(IdentityRefusal::NoAttempt.into());
    }
    sqlx::query_file!("src/sql/reset_factors.sql", account_id)
        .execute(&mut *tx.db)
        .await?;
    let change = Change::new("factors", AccessChange::Removed);
    Ok(credential::report(tx, handle, "reset-factors", change).await?)
}

/// Deletes an account's order, and returns when it was due.
async fn take(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Option<Time>> {
    let query = sqlx::query_scalar!(
        "DELETE FROM identity.factor_reset WHERE account_id = $1 RETURNING due_at",
        account_id
    );
    Ok(query.fetch_optional(&mut *tx.db).await?)
}
