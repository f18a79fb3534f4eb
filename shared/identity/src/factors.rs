//! The owner's second factors, and their choice to need one everywhere.

use matrika_store::{Transaction, secret};
use matrika_value::Handle;
use secrecy::SecretString;

use crate::code::code_hash;
use crate::sign_in::second_factor::RECOVERY;
use crate::sign_in::totp::Seed;
use crate::{IdentityOutcome, IdentityRefusal, account, credential};

const RECOVERY_CODES: usize = 10;

/// Sets the authenticator app, which proves itself by a code, or removes it.
pub async fn set_app(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    app: Option<(&Seed, &str)>,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    if app.is_some_and(|(seed, code)| seed.step_of(code, tx.now).is_none()) {
        return Err(IdentityRefusal::WrongCode.into());
    }
    sqlx::query!(
        "UPDATE identity.credential SET app_seed = $2, app_step = 0 WHERE account_id = $1",
        account_id,
        app.map(|(seed, _)| seed.sealed(tx.key))
    )
    .execute(&mut *tx.db)
    .await?;
    credential::changed(tx, handle, contact.id, "app").await
}

/// In place of any earlier ones. Each stands in for a second factor once.
pub async fn new_recovery_codes(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<Vec<SecretString>> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    let codes = [(); RECOVERY_CODES].map(|()| {
        format!(
            "{}-{}",
            secret::random_text::<5>(),
            secret::random_text::<5>()
        )
    });
    let hashes = codes
        .each_ref()
        .map(|code| code_hash(tx.key, RECOVERY, code).to_vec());
    sqlx::query!(
        "UPDATE identity.credential SET recovery_codes = $2 WHERE account_id = $1",
        account_id,
        &hashes[..]
    )
    .execute(&mut *tx.db)
    .await?;
    credential::changed(tx, handle, contact.id, "recovery_codes")
        .await
        .map(|()| codes.map(Into::into).into())
}

/// Turning it on ends the other sessions, which may have been opened with less.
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
    credential::changed(tx, handle, contact.id, "two_factors").await
}
