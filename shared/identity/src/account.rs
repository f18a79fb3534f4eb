//! Accounts: the records that make ordinary contacts identified ones.

use matrika_registry::object::LockedObject;
use matrika_registry::upstream::binding;
use matrika_registry::{contact, object, registrar};
use matrika_store::outbox::Message;
use matrika_store::password::PasswordHash;
use matrika_store::{Database, DbResult, Failure, Transaction, outbox, secret};
use matrika_value::{Handle, Language, ObjectName, Subject, field};
use serde_json::json;
use sqlx::PgConnection;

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

/// Makes an identity of a contact that is with the identity registrar, or is a copy of another
/// registry's. The caller has checked that the owner controls the contact's channels.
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
    let is_copy = binding::active(tx, contact.id).await?.is_some();
    if !is_copy && contact.registrar_id != registrar::built_in(tx).await?.id {
        return Err(IdentityRefusal::NotTransferred(contact.name).into());
    }

    let handle_reused = record_handle_use(tx, handle).await?;
    let tag = secret::random_text::<16>();
    let id = sqlx::query_scalar!(
        "INSERT INTO identity.account (contact_id, tag, handle_reused, identified_at, active_at, language)
         VALUES ($1, $2, $3, $4, $4, $5)
         ON CONFLICT (contact_id) DO NOTHING
         RETURNING id",
        contact.id,
        tag,
        handle_reused,
        tx.now,
        tx.request.language.map(String::from),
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

    let data = contact::load(tx, contact.id).await?.data;
    note_proved_email(tx, id, data.main_email()).await?;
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
        "UPDATE identity.account SET proved_phone = $2, unproved = array_remove(unproved, 'phone')
         WHERE id = $1",
        account_id,
        phone
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Notes that the person has received a code at this e-mail address.
pub(crate) async fn note_proved_email(
    tx: &mut Transaction<'_>,
    account_id: i64,
    email: &str,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.account SET proved_email = lower($2), unproved = array_remove(unproved, 'email')
         WHERE id = $1",
        account_id,
        email
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Lists the identities that have proved this e-mail address, and are still reached at it.
pub async fn handles_with_email(db: &mut PgConnection, input: &str) -> DbResult<Vec<Handle>> {
    let Ok(email) = field::email(input) else {
        return Ok(Vec::new());
    };
    let query = sqlx::query_file_scalar!("src/sql/handles_with_email.sql", email);
    Ok(query.fetch_all(db).await?)
}

/// Notes the language in which the person reads, for the mail that they get.
pub async fn set_language(
    database: &Database,
    account_id: i64,
    language: Language,
) -> DbResult<()> {
    let query = sqlx::query!(
        "UPDATE identity.account SET language = $2 WHERE id = $1",
        account_id,
        language.as_str()
    );
    database
        .run(async |db| Ok(query.execute(db).await?))
        .await?;
    Ok(())
}

/// Queues a mail to the owner of the identity with this handle.
pub(crate) async fn mail_owner(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    message: &Message,
) -> DbResult<()> {
    let email = sqlx::query_scalar!(
        r#"SELECT email AS "email!" FROM registry.owner_channels
           WHERE id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact')"#,
        handle.key()
    )
    .fetch_one(&mut *tx.db)
    .await?;
    outbox::mail_owner(tx, &email, message).await
}
