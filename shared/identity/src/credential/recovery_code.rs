//! Makes and stores recovery codes, each of which stands in for a second factor once.

use matrika_store::Transaction;
use matrika_store::secret::{Key, random_text};
use matrika_value::Handle;
use secrecy::SecretString;

use super::change::complete_change;
use crate::code::code_hash;
use crate::{IdentityOutcome, account};

const CODES_PER_ACCOUNT: usize = 10;

/// Replaces the account's recovery codes, and returns the new ones. Only their hashes are stored.
pub async fn new_recovery_codes(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<Vec<SecretString>> {
    let (contact, account_id) = account::lock(tx, handle).await?;

    let mut codes = Vec::new();
    let mut hashes = Vec::new();
    for _ in 0..CODES_PER_ACCOUNT {
        let code = format!("{}-{}", random_text::<5>(), random_text::<5>());
        hashes.push(hash(tx.key, &code).to_vec());
        codes.push(SecretString::from(code));
    }

    sqlx::query!(
        "UPDATE identity.credential SET recovery_codes = $2 WHERE account_id = $1",
        account_id,
        &hashes[..]
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(tx, handle, contact.id, "recovery_codes").await?;
    Ok(codes)
}

/// Returns the form in which a recovery code is stored and compared.
pub(crate) fn hash(key: &Key, code: &str) -> [u8; 32] {
    code_hash(key, "recovery", code)
}
