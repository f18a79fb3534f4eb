//! Accounts: the records that make ordinary contacts identified ones.

use matrika_registry::object::LockedObject;
use matrika_registry::{object, registrar};
use matrika_store::password::PasswordHash;
use matrika_store::{Database, DbResult, Failure, Transaction, secret};
use matrika_value::{Handle, ObjectName, Subject};
use serde_json::json;

use crate::{IdentityOutcome, IdentityRefusal, contact_writer};

/// One identification of one contact. A handle that is identified anew gets a new account.
#[derive(Clone, Debug)]
pub struct Account {
    pub id: i64,
    pub handle: Handle,
    /// Random text that is unique to this identification.
    pub tag: String,
    /// Whether an earlier identity had the same handle.
    pub handle_reused: bool,
}

impl Account {
    /// Whether a handle or a tag names this account.
    pub fn is(&self, subject: &Subject) -> bool {
        match subject {
            Subject::Handle(handle) => *handle == self.handle,
            Subject::Tag(tag) => *tag == self.tag,
        }
    }
}

/// Makes an identity of a contact that has been transferred to the identity registrar. The caller
/// has checked that the owner controls the contact's channels.
pub async fn identify(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    password: &PasswordHash,
) -> IdentityOutcome<Account> {
    let contact = object::lock(tx, &ObjectName::contact(handle))
        .await
        .map_err(Failure::widen)?;
    if !handle.is_dns_label() {
        return Err(IdentityRefusal::NotDnsLabel(contact.name).into());
    }
    if contact.registrar_id != registrar::built_in(tx).await?.id {
        return Err(IdentityRefusal::NotTransferred(contact.name).into());
    }

    let handle_reused = record_handle_use(tx, handle).await?;
    let tag = secret::random_text::<16>();
    let id = sqlx::query_scalar!(
        "INSERT INTO identity.account (contact_id, tag, handle_reused, identified_at, active_at)
         VALUES ($1, $2, $3, $4, $4)
         ON CONFLICT (contact_id) DO NOTHING
         RETURNING id",
        contact.id,
        tag,
        handle_reused,
        tx.now,
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| IdentityRefusal::AlreadyIdentified(contact.name.clone()))?;
    sqlx::query!(
        "WITH profile AS (INSERT INTO identity.profile (account_id) VALUES ($1))
         INSERT INTO identity.credential (account_id, password_hash) VALUES ($1, $2)",
        id,
        password.expose(),
    )
    .execute(&mut *tx.db)
    .await?;

    contact_writer::prohibit_transfer(tx, &contact).await?;
    let details = json!({ "account": id });
    tx.audit("contact", &handle.key(), "identify", details)
        .await?;
    Ok(Account {
        id,
        handle: handle.clone(),
        tag,
        handle_reused,
    })
}

/// Records that an identity has had this handle, and returns whether an earlier one had it too.
async fn record_handle_use(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<bool> {
    let inserted = sqlx::query!(
        "INSERT INTO identity.used_handle VALUES ($1) ON CONFLICT DO NOTHING",
        handle.key()
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(inserted.rows_affected() == 0)
}

/// Locks an identified contact, and returns it with its account's id.
pub async fn lock(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<(LockedObject, i64)> {
    let contact = object::lock(tx, &ObjectName::contact(handle))
        .await
        .map_err(Failure::widen)?;
    let id = sqlx::query_scalar!(
        "SELECT id FROM identity.account WHERE contact_id = $1",
        contact.id
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| IdentityRefusal::NotIdentified(contact.name.clone()))?;
    Ok((contact, id))
}

/// Finds the account that a handle or a tag names.
pub async fn find(database: &Database, subject: &Subject) -> DbResult<Option<Account>> {
    let mut key = None;
    let mut tag = None;
    match subject {
        Subject::Handle(handle) => key = Some(handle.key()),
        Subject::Tag(text) => tag = Some(text),
    }

    let query = sqlx::query_file_as!(Account, "src/sql/find_account.sql", key, tag);
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}

/// Notes that the person has received a code at this phone number.
pub(crate) async fn note_proved_phone(
    tx: &mut Transaction<'_>,
    account_id: i64,
    phone: &str,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.account SET proved_phone = $2 WHERE id = $1",
        account_id,
        phone
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
