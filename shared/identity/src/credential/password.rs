//! Stores and checks an account's password.

use matrika_store::outbox::AccessChange;
use matrika_store::password::{self, CheckError, PasswordHash};
use matrika_store::{Database, Transaction};
use matrika_value::{Handle, Time};
use secrecy::SecretString;

use super::change::{Change, complete_change};
use crate::connect::grant;
use crate::{IdentityOutcome, account};

/// Replaces the password, and ends all of the account's tokens and every session but
/// `keep_session`.
pub async fn set_password(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    password: &PasswordHash,
    keep_session: Option<i64>,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    // A sign-in that is opening its session holds the credential's row. So the sessions are deleted
    // in a later statement, which sees that one too.
    sqlx::query!(
        "UPDATE identity.credential SET password_hash = $2, password_changed_at = clock_timestamp()
         WHERE account_id = $1",
        account_id,
        password.expose(),
    )
    .execute(&mut *tx.db)
    .await?;
    sqlx::query!(
        "DELETE FROM identity.session WHERE account_id = $1 AND id IS DISTINCT FROM $2",
        account_id,
        keep_session,
    )
    .execute(&mut *tx.db)
    .await?;
    grant::revoke_for_account(tx.db, account_id, None, None).await?;
    complete_change(tx, handle, Change::new("password", AccessChange::Changed)).await
}

/// Returns the id of the handle's account, and when its password was set, if this is that password.
pub(crate) async fn check(
    database: &Database,
    handle: &Handle,
    input: &SecretString,
) -> Result<Option<(i64, Time)>, CheckError> {
    let query = sqlx::query!(
        "SELECT c.account_id, c.password_hash, c.password_changed_at FROM identity.credential c
         JOIN identity.account a ON a.id = c.account_id
         JOIN registry.object o ON o.id = a.contact_id
         WHERE o.key = $1 AND o.kind = 'contact'",
        handle.key(),
    );
    let row = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    let found = row
        .as_ref()
        .map(|row| (row.account_id, row.password_changed_at));
    let hash = row.map(|row| PasswordHash::stored(row.password_hash));

    // An unknown handle is verified too, so that the time taken does not give it away.
    let is_right = password::verify(hash, input).await?;
    Ok(found.filter(|_| is_right))
}
