//! Moves a contact here by its authinfo before it is identified, and gives it back if its owner
//! then finds that they cannot be reached.

use matrika_registry::contact::{self, ContactState};
use matrika_registry::upstream::binding;
use matrika_registry::{object, registrar};
use matrika_store::secret::Token;
use matrika_store::{DbResult, Failure, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::{ExposeSecret, SecretString};

use super::eligibility;
use crate::{IdentityOutcome, IdentityRefusal, contact_writer};

/// Transfers a contact to the identity registrar at once, given its authinfo.
///
/// Nobody can change the contact from then until it is identified or given back, so a contact that
/// could not be identified is refused.
pub async fn take_over(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    authinfo: &SecretString,
) -> IdentityOutcome<()> {
    let contact = eligibility::lock_ordinary_contact(tx, handle).await?;
    contact_writer::transfer(tx, handle, authinfo)
        .await
        .map_err(Failure::widen)?;
    eligibility::check_takeover(tx, handle).await?;

    sqlx::query!(
        "INSERT INTO identity.takeover VALUES ($1, $2)
         ON CONFLICT (contact_id) DO UPDATE SET authinfo_hash = $2",
        contact.header.id,
        &hash(tx, handle, authinfo)[..],
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Asks the registry that we run beside for one of its contacts. The token names the intent.
pub async fn fetch(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    authinfo: Option<&SecretString>,
) -> IdentityOutcome<()> {
    // A contact that could not become an identity must not be moved.
    let name = ObjectName::contact(handle);
    if !handle.is_dns_label() {
        return Err(IdentityRefusal::NotDnsLabel(name).into());
    }
    if let Some(local) = object::lock_if_exists(tx, &name).await?
        && contact::load(tx, local.id).await?.state != ContactState::Ordinary
    {
        let refusal = match binding::active(tx, local.id).await? {
            Some(_) => IdentityRefusal::AlreadyIdentified(name),
            None => IdentityRefusal::UnboundIdentity(name),
        };
        return Err(refusal.into());
    }
    contact_writer::request_fetch(tx, token, handle, authinfo)
        .await
        .map_err(Failure::widen)
}

/// Tells whether this is the authinfo with which the contact was taken over. Guesses are limited
/// like those at an authinfo that still holds.
pub async fn was_taken_with(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    authinfo: &SecretString,
) -> DbResult<bool> {
    let name = format!("takeover {}", handle.key());
    if let Some(counter) = tx.counter(&name, tx.settings.authinfo_failures)
        && counter.charge(tx.db, tx.now).await?.is_err()
    {
        return Ok(false);
    }
    let query = sqlx::query!(
        "SELECT 1 AS one FROM identity.takeover t JOIN registry.object o ON o.id = t.contact_id
         WHERE o.key = $1 AND t.authinfo_hash = $2",
        handle.key(),
        &hash(tx, handle, authinfo)[..],
    );
    Ok(query.fetch_optional(&mut *tx.db).await?.is_some())
}

fn hash(tx: &Transaction<'_>, handle: &Handle, authinfo: &SecretString) -> [u8; 32] {
    let text = format!("{} {}", handle.key(), authinfo.expose_secret().trim());
    tx.key.derive("takeover", text.as_bytes())
}

/// Transfers a contact that is with the identity registrar, and is no identity, to the registrar
/// that it came from. Beside another registry we cannot, and the contact gets a fresh authinfo instead.
pub async fn give_back(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let name = ObjectName::contact(handle);
    let locked = object::lock(tx, &name).await.map_err(Failure::widen)?;
    let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
    if contact.state != ContactState::Ordinary {
        return Err(IdentityRefusal::AlreadyIdentified(name).into());
    }

    if tx.settings.upstream.is_some() {
        let binding = binding::active(tx, locked.id).await?;
        if binding.is_none_or(|binding| !binding.is_sponsored) {
            return Err(IdentityRefusal::NotTakenOver(name).into());
        }
        forget(tx, locked.id).await?;
        return Ok(contact_writer::request_release(tx, &locked, &contact.data.email).await?);
    }

    let is_here = contact.header.registrar == tx.settings.identity_registrar;
    let former = contact.header.transferred_from.filter(|_| is_here);
    let former = former
        .and_then(|text| text.parse().ok())
        .unwrap_or_default();
    let Some(former) = registrar::find(tx, &former).await? else {
        return Err(IdentityRefusal::NotTakenOver(name).into());
    };

    forget(tx, locked.id).await?;
    contact_writer::transfer_back(tx, &locked, &former).await?;
    Ok(())
}

/// Ends a contact's takeover, and any attempt that belongs to it.
pub(super) async fn forget(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<()> {
    sqlx::query!(
        "WITH attempt AS (DELETE FROM identity.attempt WHERE contact_id = $1)
         DELETE FROM identity.takeover WHERE contact_id = $1",
        contact_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
