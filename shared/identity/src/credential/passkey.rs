//! Stores passkeys. `opd` runs the WebAuthn ceremonies that make and check them, because a browser
//! ties a passkey to the site that it signs in to.

use matrika_store::outbox::Message;
use matrika_store::{Database, DbResult, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, Problem, Time, field};
use serde_json::{Value, json};

use super::change::complete_change;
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

    let insert = sqlx::query_file_scalar!(
        "src/credential/sql/add_passkey.sql",
        account.id,
        key_id,
        name,
        public,
        tx.now,
        MAX_PASSKEYS as i64,
    );
    let Some(email) = insert.fetch_optional(&mut *tx.db).await? else {
        return Err(name_error(Problem::TooMany(MAX_PASSKEYS)).into());
    };

    tx.audit("contact", &account.handle.key(), "add-passkey", json!({}))
        .await?;
    let message = Message::AccessChanged {
        handle: account.handle.clone(),
        item: "passkey".into(),
    };
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(())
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
    let (contact, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "DELETE FROM identity.passkey WHERE account_id = $1 AND id = $2",
        account_id,
        id
    )
    .execute(&mut *tx.db)
    .await?;
    complete_change(tx, handle, contact.id, "passkey").await
}
