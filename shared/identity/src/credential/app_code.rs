//! Stores the seed of an account's authenticator app, and checks the app's codes against it.

use matrika_store::Transaction;
use matrika_store::outbox::AccessChange;
use matrika_store::secret::Key;
use matrika_value::{Handle, Time};

use super::change::{Change, complete_change};
use super::totp::Seed;
use crate::{IdentityOutcome, IdentityRefusal, account};

/// Stores an app's seed. It comes with a current code, which proves that the app has it and is
/// thereby used up.
pub(crate) async fn add(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    seed: &Seed,
    code: &str,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let step = seed
        .step_of(code, tx.now)
        .ok_or(IdentityRefusal::WrongCode)?;
    sqlx::query!(
        "UPDATE identity.credential SET app_seed = $2, app_step = $3 WHERE account_id = $1",
        account_id,
        seed.sealed(tx.key),
        step,
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(tx, handle, Change::new("app", AccessChange::Added)).await
}

pub(crate) async fn remove(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET app_seed = NULL WHERE account_id = $1",
        account_id
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(tx, handle, Change::new("app", AccessChange::Removed)).await
}

/// Returns the time step of the code if it is right for the stored seed. The caller must accept
/// each step only once.
pub(crate) fn check(key: &Key, sealed_seed: &[u8], input: &str, now: Time) -> Option<i64> {
    Seed::opened(key, sealed_seed)?.step_of(input, now)
}
