//! Stores passkeys. `opd` runs their ceremonies, since a passkey belongs to the site that it signs in to.

use matrika_store::outbox::Message;
use matrika_store::{Database, DbResult, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, Problem, Time, field};
use serde_json::{Value, json};

use crate::{Account, IdentityOutcome, account, credential};

const MOST: usize = 20;

#[derive(Debug)]
pub struct Stored {
    pub id: i64,
    pub name: String,
    pub public: Value,
    pub added_at: Time,
    pub used_at: Option<Time>,
}

pub async fn list(database: &Database, account_id: i64) -> DbResult<Vec<Stored>> {
    let query = sqlx::query_as!(
        Stored,
        "SELECT id, name, public, added_at, used_at FROM identity.passkey WHERE account_id = $1 ORDER BY id",
        account_id
    );
    database
        .run(async |db| Ok(query.fetch_all(db).await?))
        .await
}

pub async fn add(
    tx: &mut Transaction<'_>,
    account: &Account,
    name: &str,
    key_id: &[u8],
    public: Value,
) -> IdentityOutcome<()> {
    let fault = |problem| FieldErrors::one("passkey_name", "", problem);
    let added = sqlx::query_scalar!(
        r#"INSERT INTO identity.passkey (account_id, key_id, name, public, added_at) SELECT $1, $2, $3, $4, $5
           WHERE (SELECT count(*) FROM identity.passkey WHERE account_id = $1) < $6 ON CONFLICT DO NOTHING
           RETURNING (SELECT email FROM registry.contact c JOIN identity.account a ON a.contact_id = c.id WHERE a.id = $1) AS "email!""#,
        account.id,
        key_id,
        field::line(name, 60).map_err(fault)?,
        public,
        tx.now,
        MOST as i64,
    );
    let email = added
        .fetch_optional(&mut *tx.db)
        .await?
        .ok_or_else(|| fault(Problem::TooMany(MOST)))?;
    tx.audit("contact", &account.handle.key(), "add-passkey", json!({}))
        .await?;
    Ok(outbox::mail_owner(
        tx,
        &email,
        &Message::AccessChanged {
            handle: account.handle.clone(),
            item: "passkey".into(),
        },
    )
    .await?)
}

/// Keeps its new counter. `false` if it has been removed meanwhile.
pub async fn note_use(tx: &mut Transaction<'_>, id: i64, public: Value) -> DbResult<bool> {
    Ok(sqlx::query!(
        "UPDATE identity.passkey SET public = $2, used_at = $3 WHERE id = $1",
        id,
        public,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?
    .rows_affected()
        == 1)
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
    credential::changed(tx, handle, contact.id, "passkey").await
}
