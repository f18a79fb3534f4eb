//! What an owner does to their identity as a whole: change the contact, export it, or end it.

use matrika_registry::ContactChange;
use matrika_registry::contact::{self, ContactState};
use matrika_registry::object::LockedObject;
use matrika_registry::upstream::binding;
use matrika_store::outbox::{Message, UpstreamEvent};
use matrika_store::secret::SecretText;
use matrika_store::secret::Token;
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
    let before = contact::load(tx, locked.id).await?;

    let change = ContactChange {
        email: None,
        phone: None,
        ..change
    };
    let data = contact_writer::update(tx, &locked, change)
        .await
        .map_err(Failure::widen)?;

    // A refusal rolls the change back.
    let clears_validation =
        before.state == ContactState::Validated && !data.has_postal_info_of(&before.data);
    if clears_validation && !may_clear_validation {
        return Err(IdentityRefusal::WouldClearValidation.into());
    }
    Ok(())
}

/// Has a contact that is a copy read from the other registry again, perhaps with a new authinfo.
pub async fn reread_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    authinfo: Option<&SecretString>,
) -> IdentityOutcome<()> {
    let (locked, _) = account::lock(tx, handle).await?;
    contact_writer::request_reading(tx, &locked, authinfo)
        .await
        .map_err(Failure::widen)
}

/// Has a contact that has moved to another registrar transferred back. The token names the intent.
pub async fn take_contact_back(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    authinfo: &SecretString,
) -> IdentityOutcome<()> {
    let (locked, _) = account::lock(tx, handle).await?;
    contact_writer::request_return(tx, token, &locked, authinfo)
        .await
        .map_err(Failure::widen)
}

/// Ends an identity. The credentials, the profile, the release rules and every session are erased.
///
/// An ordinary contact remains. If it is with us, it gets a new authinfo, which is mailed to the owner.
pub async fn end(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let email = contact::owner_email(tx, locked.id).await?;
    let binding = binding::active(tx, locked.id).await?;

    // Ending the identity must publish nothing that the identity has kept out of whois. A copy's
    // flags are the other registry's.
    if binding.is_none() {
        contact_writer::freeze_disclosure(tx, &locked).await?;
    }
    sqlx::query!(
        "WITH attempt AS (DELETE FROM identity.attempt WHERE contact_id = $2)
         DELETE FROM identity.account WHERE id = $1",
        account_id,
        locked.id,
    )
    .execute(&mut *tx.db)
    .await?;
    if binding.is_none() {
        contact_writer::allow_transfer(tx, &locked).await?;
    }
    tx.audit("contact", &handle.key(), "end-identification", json!({}))
        .await?;

    if tx.settings.upstream.is_none() {
        return hand_out_authinfo(tx, &locked, &email).await;
    }
    if binding.is_some_and(|binding| binding.is_sponsored) {
        contact_writer::request_release(tx, &locked, &email).await?;
    }
    let message = Message::Upstream {
        handle: handle.clone(),
        event: UpstreamEvent::Ended,
    };
    Ok(outbox::mail_owner(tx, &email, &message).await?)
}

async fn hand_out_authinfo(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    email: &str,
) -> IdentityOutcome<()> {
    // Replacing the authinfo also starts the period after which an unused contact is deleted.
    let authinfo = contact_writer::replace_authinfo(tx, contact)
        .await
        .map_err(Failure::widen)?;

    // The authinfo is mailed in case the page that shows it never arrives.
    let message = Message::Ended {
        handle: contact.handle(),
        authinfo: SecretText(authinfo),
    };
    Ok(outbox::mail_owner(tx, email, &message).await?)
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
