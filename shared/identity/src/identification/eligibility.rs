//! Checks whether a contact, new or existing, can be identified.

use matrika_registry::contact::{Contact, ContactState};
use matrika_registry::upstream::{Binding, binding};
use matrika_registry::{ContactData, Lock, contact, object};
use matrika_store::settings::RegistrySettings;
use matrika_store::{Failure, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, field, phone};

use super::used_channels;
use crate::{IdentityOutcome, IdentityRefusal};

/// Checks that an existing contact could be identified.
pub async fn check_takeover(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<()> {
    let data = lock_reachable_contact(tx, handle).await?.data;
    used_channels::check_unused(tx, handle, &data, None).await
}

/// Like [`lock_ordinary_contact`], and also refuses a contact that cannot be sent a password now.
pub(super) async fn lock_reachable_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<Contact> {
    let contact = lock_ordinary_contact(tx, handle).await?;
    if let Some(binding) = binding::active(tx, contact.header.id).await? {
        let is_fresh = tx.now < binding.bound_at + Binding::FRESH_FOR;
        if !binding.is_sponsored && !is_fresh {
            return Err(IdentityRefusal::NotFetched(ObjectName::contact(handle)).into());
        }
        // The other registry's rules may be laxer than ours.
        contact.data.cleaned(tx.settings)?;
    }
    reachability_errors(&contact.data, tx.settings).into_result()?;
    Ok(contact)
}

/// Locks and loads an existing contact. Refuses one that is already identified, has an unsuitable
/// handle, or may not be transferred or updated.
pub(super) async fn lock_ordinary_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<Contact> {
    let name = ObjectName::contact(handle);
    let locked = object::lock(tx, &name).await.map_err(Failure::widen)?;
    let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;

    if contact.state != ContactState::Ordinary {
        return Err(IdentityRefusal::AlreadyIdentified(name).into());
    }
    if !handle.is_dns_label() {
        return Err(IdentityRefusal::NotDnsLabel(name).into());
    }
    if !binding::is_local(tx, &locked).await? {
        // A copy needs no transfer here, so its locks do not matter.
        let must_move = tx.settings.transfers_from_upstream();
        return match binding::active(tx, locked.id).await? {
            Some(binding) if binding.is_sponsored || !must_move => Ok(contact),
            _ => Err(IdentityRefusal::NotFetched(name).into()),
        };
    }
    locked
        .require_allowed(Lock::Transfer)
        .map_err(IdentityRefusal::Object)?;
    locked
        .require_allowed(Lock::Update)
        .map_err(IdentityRefusal::Object)?;
    Ok(contact)
}

/// Lists what keeps this registry from reaching a contact by SMS and by letter.
pub(super) fn reachability_errors(data: &ContactData, settings: &RegistrySettings) -> FieldErrors {
    let mut errors = FieldErrors::default();
    match &data.phone {
        None => errors.add("phone", "", Problem::Missing),
        Some(phone) if !settings.identification.reaches(phone) => {
            errors.add("phone", "", Problem::CountryNotServed)
        }
        Some(phone) if !phone::has_valid_length(phone) => {
            errors.add("phone", "", Problem::NotPhone)
        }
        Some(_) => {}
    }

    if !data.address.has_valid_postal_code() {
        errors.add("postal_code", "", Problem::NotPostalCode);
    }

    let served_countries = &settings.identification.countries;
    let is_country_served = served_countries
        .iter()
        .any(|country| country.eq_ignore_ascii_case(&data.address.country));
    if !is_country_served {
        errors.add("country", "", Problem::CountryNotServed);
    }
    errors
}

/// Makes every check of a new contact that needs no database, and returns the data as it will be
/// stored.
pub fn check_new(
    handle: &Handle,
    data: &ContactData,
    settings: &RegistrySettings,
) -> Result<ContactData, FieldErrors> {
    let cleaned = data.cleaned(settings);
    let mut errors = match &cleaned {
        Ok(_) => FieldErrors::default(),
        Err(errors) => errors.clone(),
    };

    // The phone and the address are checked even if another field is wrong, so that the person sees
    // all errors at once. A field that already has an error gets no second one.
    let partly_cleaned = with_clean_phone_and_address(data, settings);
    let mut more = reachability_errors(&partly_cleaned, settings).0;
    more.retain(|error| errors.0.iter().all(|earlier| earlier.field != error.field));
    errors.0.extend(more);

    if let Err(problem) = handle.check_new() {
        errors.add("handle", handle, problem);
    }
    errors.into_result()?;
    cleaned
}

/// Cleans only the fields that [`reachability_errors`] reads, and empties those that are wrong.
fn with_clean_phone_and_address(data: &ContactData, settings: &RegistrySettings) -> ContactData {
    let region = settings.phone_region(Some(&data.address.country));
    let phone = data
        .phone
        .as_deref()
        .and_then(|input| phone::parse(input, region).ok());
    let country = field::country(&data.address.country).unwrap_or_default();
    let postal_code = field::postal_code(&data.address.postal_code, &country).unwrap_or_default();

    let mut data = data.clone();
    data.phone = phone;
    data.address.country = country;
    data.address.postal_code = postal_code;
    data
}

/// Refuses a handle that a contact already has.
pub(super) async fn check_handle_free(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<()> {
    let existing = sqlx::query!(
        "SELECT 1 AS one FROM registry.object WHERE key = $1 AND kind = 'contact'",
        handle.key()
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    if existing.is_some() {
        return Err(FieldErrors::one("handle", handle, Problem::Taken).into());
    }
    Ok(())
}
