//! Makes and stores recovery codes, each of which stands in for a second factor once.

use matrika_store::outbox::AccessChange;
use matrika_store::secret::{Key, random_text};
use matrika_store::{DbResult, Transaction};
use matrika_value::Handle;
use secrecy::{ExposeSecret, SecretString};

use super::change::{Change, complete_change};
use crate::code::code_hash;
use crate::{IdentityOutcome, account};

const CODES_PER_ACCOUNT: usize = 10;

pub fn generate() -> Vec<SecretString> {
    let code = |_| format!("{}-{}", random_text::<5>(), random_text::<5>()).into();
    (0..CODES_PER_ACCOUNT).map(code).collect()
}

/// Replaces the account's recovery codes with these. Only their hashes are stored.
pub async fn replace(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    codes: &[SecretString],
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET recovery_codes = $2, has_unsaved_codes = true
         WHERE account_id = $1",
        account_id,
        &hashes(tx.key, codes)[..]
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(
        tx,
        handle,
        Change::new("recovery_codes", AccessChange::Changed),
    )
    .await
}

/// Tells whether any of these codes is one of the account's, and unused.
pub async fn are_current(
    tx: &mut Transaction<'_>,
    account_id: i64,
    codes: &[SecretString],
) -> DbResult<bool> {
    let query = sqlx::query_scalar!(
        r#"SELECT recovery_codes && $2 AS "yes!" FROM identity.credential WHERE account_id = $1"#,
        account_id,
        &hashes(tx.key, codes)[..]
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

/// Notes the owner's word that they have saved their codes.
pub async fn mark_saved(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.credential SET has_unsaved_codes = false WHERE account_id = $1",
        account_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

fn hashes(key: &Key, codes: &[SecretString]) -> Vec<Vec<u8>> {
    let hash_of = |code: &SecretString| hash(key, code.expose_secret()).to_vec();
    codes.iter().map(hash_of).collect()
}

/// Returns the form in which a recovery code is stored and compared.
pub(crate) fn hash(key: &Key, code: &str) -> [u8; 32] {
    code_hash(key, "recovery", code)
}
