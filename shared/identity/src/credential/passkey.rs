//! Stores passkeys. `opd` runs the WebAuthn ceremonies that make and check them, because a browser
//! ties a passkey to the site that it signs in to.

use matrika_store::outbox::AccessChange;
use matrika_store::{Database, DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Subject, Time, field};
use serde_json::Value;

use super::change::{Change, cancel_sign_ins_under_way, complete_change, report};
use crate::{Account, IdentityOutcome, account};

const MAX_PASSKEYS: usize = 20;
const MAX_NAME_LENGTH: usize = 60;

/// One of an account's passkeys.
#[derive(Debug)]
pub struct StoredPasskey {
    pub id: i64,
    /// The name that the owner gave the passkey.
    pub name: String,
    /// The public key and its signature counter, in the WebAuthn library's own JSON form.
    pub public: Value,
    pub added_at: Time,
    pub used_at: Option<Time>,
}

/// Lists an account's passkeys, oldest first.
pub async fn list(database: &Database, account_id: i64) -> DbResult<Vec<StoredPasskey>> {
    let query = sqlx::query_as!(
        StoredPasskey,
        "SELECT id, name, public, added_at, used_at FROM identity.passkey
         WHERE account_id = $1 ORDER BY id",
        account_id
    );
    database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await
}

/// Adds a passkey whose registration the caller has verified, and mails the owner.
pub async fn add(
    tx: &mut Transaction<'_>,
    account: &Account,
    name: &str,
    key_id: &[u8],
    public: Value,
) -> IdentityOutcome<()> {
    let name_error = |problem| FieldErrors::one("passkey_name", "", problem);
    let name = field::line(name, MAX_NAME_LENGTH).map_err(name_error)?;

    let insert = sqlx::query_file!(
        "src/credential/sql/add_passkey.sql",
        account.id,
        key_id,
        name,
        public,
        tx.now,
        MAX_PASSKEYS as i64,
    );
    if insert.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(name_error(Problem::TooMany(MAX_PASSKEYS)).into());
    }

    cancel_sign_ins_under_way(tx, account.id).await?;
    let change = Change::new("passkey", AccessChange::Added).with_detail(Some(name));
    Ok(report(tx, &account.handle, "add-passkey", change).await?)
}

/// Finds the account that has the passkey with this WebAuthn credential id.
pub async fn find_owner(database: &Database, key_id: &[u8]) -> DbResult<Option<Account>> {
    let query = sqlx::query_scalar!(
        "SELECT a.tag FROM identity.passkey p JOIN identity.account a ON a.id = p.account_id
         WHERE p.key_id = $1",
        key_id
    );
    let tag = database.run(async |db| Ok(query.fetch_optional(db).await?));
    match tag.await? {
        Some(tag) => account::find(database, &Subject::Tag(tag)).await,
        None => Ok(None),
    }
}

/// Stores a passkey's new signature counter after a sign-in. Returns `false` if the passkey has
/// been removed meanwhile.
pub async fn record_use(tx: &mut Transaction<'_>, id: i64, public: Value) -> DbResult<bool> {
    let updated = sqlx::query!(
        "UPDATE identity.passkey SET public = $2, used_at = $3 WHERE id = $1",
        id,
        public,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(updated.rows_affected() == 1)
}

pub async fn remove(tx: &mut Transaction<'_>, handle: &Handle, id: i64) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let name = sqlx::query_scalar!(
        "DELETE FROM identity.passkey WHERE account_id = $1 AND id = $2 RETURNING name",
        account_id,
        id
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    let change = Change::new("passkey", AccessChange::Removed).with_detail(name);
    complete_change(tx, handle, change).await
}
