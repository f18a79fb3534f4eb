//! What an owner does to their identity as a whole: change the contact, export it, or end it.

use matrika_registry::{ContactChange, contact};
use matrika_store::outbox::Message;
use matrika_store::secret::SecretText;
use matrika_store::{DbResult, Failure, Transaction, outbox};
use matrika_value::Handle;
use secrecy::SecretString;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{IdentityOutcome, IdentityRefusal, account, contact_writer};

/// Changes an identified contact's data.
///
/// The e-mail address and the phone are left alone: they change through [`crate::channel`]. A
/// change that would clear validation is refused unless the owner has accepted that.
pub async fn change_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    change: ContactChange,
    may_clear_validation: bool,
) -> IdentityOutcome<()> {
    let (locked, _) = account::lock(tx, handle).await?;
    let state_before = contact::load(tx, locked.id).await?.state;

    let change = ContactChange {
        email: None,
        phone: None,
        ..change
    };
    contact_writer::update(tx, handle, change)
        .await
        .map_err(Failure::widen)?;

    // A refusal rolls the change back.
    if !may_clear_validation && contact::load(tx, locked.id).await?.state != state_before {
        return Err(IdentityRefusal::WouldClearValidation.into());
    }
    Ok(())
}

/// Ends an identity, and returns the new authinfo of the ordinary contact that remains.
///
/// The credentials, the profile, the release rules and every session are erased.
pub async fn end(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<SecretString> {
    let (locked, account_id) = account::lock(tx, handle).await?;

    // Ending the identity must publish nothing that the identity has kept out of whois.
    contact_writer::freeze_disclosure(tx, &locked).await?;
    sqlx::query!(
        "WITH attempt AS (DELETE FROM identity.attempt WHERE contact_id = $2)
         DELETE FROM identity.account WHERE id = $1",
        account_id,
        locked.id,
    )
    .execute(&mut *tx.db)
    .await?;
    contact_writer::allow_transfer(tx, &locked).await?;
    tx.audit("contact", &handle.key(), "end-identification", json!({}))
        .await?;

    // Replacing the authinfo also starts the period after which an unused contact is deleted.
    let authinfo = contact_writer::replace_authinfo(tx, &locked)
        .await
        .map_err(Failure::widen)?;

    // The authinfo is also mailed, in case the page that shows it never arrives.
    let email = contact::load(tx, locked.id).await?.data.email;
    let message = Message::Ended {
        handle: handle.clone(),
        authinfo: SecretText(authinfo.clone()),
    };
    outbox::mail_owner(tx, &email, &message).await?;
    Ok(authinfo)
}

/// A domain that a contact holds or administers.
#[derive(Debug, Serialize)]
pub struct LinkedDomain {
    pub name: String,
    pub is_holder: bool,
    pub expires_on: chrono::NaiveDate,
    pub registrar: String,
}

/// Lists, by name, up to `max` of the domains that a contact holds or administers, after `skip`.
pub async fn domains(
    tx: &mut Transaction<'_>,
    contact_id: i64,
    skip: i64,
    max: i64,
) -> DbResult<Vec<LinkedDomain>> {
    let query = sqlx::query_file_as!(
        LinkedDomain,
        "src/sql/linked_domains.sql",
        contact_id,
        max,
        skip
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Collects all that is stored about an identity, except the hashes of its secrets.
pub async fn export(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<Value> {
    let (locked, account_id) = account::lock(tx, handle).await?;

    let identity = sqlx::query_file_scalar!("src/sql/export_identity.sql", account_id)
        .fetch_one(&mut *tx.db)
        .await?;
    let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
    let domains = domains(tx, locked.id, 0, i64::MAX).await?;

    Ok(json!({ "contact": contact, "domains": domains, "identity": identity }))
}
