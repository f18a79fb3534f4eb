//! The step from an ordinary contact to an identified one.

use matrika_registry::object::Locked;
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
    /// Unique to this identification.
    pub tag: String,
    /// An earlier identity had the same handle.
    pub handle_reused: bool,
}

impl Account {
    pub fn is(&self, subject: &Subject) -> bool {
        match subject {
            Subject::Handle(handle) => *handle == self.handle,
            Subject::Tag(tag) => *tag == self.tag,
        }
    }
}

/// Makes an identity of a contact that has been transferred to the built-in registrar. The caller has
/// checked that its owner controls its channels.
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
    let first_use = sqlx::query!(
        "INSERT INTO identity.used_handle VALUES ($1) ON CONFLICT DO NOTHING",
        handle.key()
    );
    let handle_reused = first_use.execute(&mut *tx.db).await?.rows_affected() == 0;
    let tag = secret::random_text::<16>();
    let id = sqlx::query_scalar!(
        "INSERT INTO identity.account (contact_id, tag, handle_reused, identified_at, active_at) VALUES ($1, $2, $3, $4, $4)
         ON CONFLICT (contact_id) DO NOTHING RETURNING id",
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
    tx.audit(
        "contact",
        &handle.key(),
        "identify",
        json!({ "account": id }),
    )
    .await?;
    Ok(Account {
        id,
        handle: handle.clone(),
        tag,
        handle_reused,
    })
}

/// Locks an identified contact, and gives its account's id too.
pub async fn lock(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<(Locked, i64)> {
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

pub async fn find(database: &Database, subject: &Subject) -> DbResult<Option<Account>> {
    let (key, tag) = match subject {
        Subject::Handle(handle) => (Some(handle.key()), None),
        Subject::Tag(tag) => (None, Some(tag)),
    };
    let query = sqlx::query_as!(
        Account,
        r#"SELECT a.id, o.handle AS "handle: Handle", a.tag, a.handle_reused
           FROM identity.account a JOIN registry.object o ON o.id = a.contact_id
           WHERE a.tag = $2 OR a.contact_id = (SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact')"#,
        key,
        tag,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await
}
