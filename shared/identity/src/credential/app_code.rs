//! Stores the seed of an account's authenticator app, and checks the app's codes against it.

use matrika_store::Transaction;
use matrika_store::secret::Key;
use matrika_value::{Handle, Time};

use super::change::complete_change;
use super::totp::Seed;
use crate::{IdentityOutcome, IdentityRefusal, account};

/// Sets or removes the authenticator app. A new seed comes with a current code, which proves that
/// the app has it.
pub async fn set_app(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    app: Option<(&Seed, &str)>,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    if let Some((seed, code)) = app
        && seed.step_of(code, tx.now).is_none()
    {
        return Err(IdentityRefusal::WrongCode.into());
    }

    let sealed_seed = app.map(|(seed, _)| seed.sealed(tx.key));
    sqlx::query!(
        "UPDATE identity.credential SET app_seed = $2, app_step = 0 WHERE account_id = $1",
        account_id,
        sealed_seed
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(tx, handle, contact.id, "app").await
}

/// Returns the time step of the code if it is right for the stored seed. The caller must accept
/// each step only once.
pub(crate) fn check(key: &Key, sealed_seed: &[u8], input: &str, now: Time) -> Option<i64> {
    Seed::opened(key, sealed_seed)?.step_of(input, now)
}
