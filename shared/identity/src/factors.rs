//! An owner's choice to need two factors at every sign-in, and the app that brings that with it.

use crate::credential::totp::Seed;
use crate::credential::{Change, app_code, recovery_code};
use matrika_store::Transaction;
use matrika_store::outbox::AccessChange;
use matrika_value::Handle;
use secrecy::SecretString;

use crate::{IdentityOutcome, IdentityRefusal, account, credential};

/// Turns the need for two factors on or off. Turning it on takes recovery codes, and ends every
/// session but `keep_session`, since the others may have been opened with one factor.
pub async fn set_required(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    is_required: bool,
    keep_session: i64,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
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
    let change = Change::new("two_factors", AccessChange::added_if(is_required));
    credential::complete_change(tx, handle, change).await
}

/// What a person brings to set up an authenticator app.
pub struct AppEnrolment<'a> {
    pub seed: &'a Seed,
    /// The code that the app shows now.
    pub code: &'a str,
    /// The recovery codes to store, unless the person already has some that they have saved.
    pub recovery_codes: &'a [SecretString],
}

/// Adds an authenticator app, and has every sign-in need two factors from now on.
pub async fn set_up_app(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    enrolment: &AppEnrolment<'_>,
    keep_session: i64,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    app_code::add(tx, handle, enrolment.seed, enrolment.code).await?;

    let methods = credential::methods(tx, account_id).await?;
    if methods.recovery_codes == 0 || methods.has_unsaved_codes {
        recovery_code::replace(tx, handle, enrolment.recovery_codes).await?;
    }
    if !methods.needs_two_factors {
        set_required(tx, handle, true, keep_session).await?;
    }
    Ok(())
}

/// Removes the authenticator app. If it is the last second factor, the need for two goes with it.
pub async fn remove_app(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    keep_session: i64,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let methods = credential::methods(tx, account_id).await?;
    if methods.needs_two_factors && methods.is_app_the_only_second_factor() {
        set_required(tx, handle, false, keep_session).await?;
    }
    app_code::remove(tx, handle).await
}
