//! Every write that identity code makes to a contact. Each is made as the identity registrar.
//!
//! Beside another registry, a contact that has come from there is a copy. A write to it only stores
//! an intent, and the copy changes when that registry has taken it.
//!
//! The rest of this crate only reads contacts and locks their rows. A test enforces that.

use matrika_registry::object::{self, LockedObject};
use matrika_registry::upstream::{binding, request};
use matrika_registry::{
    ContactChange, ContactData, Lock, ObjectOutcome, ObjectRefusal, Registrar, authinfo, contact,
    contact_update, registrar, transfer,
};
use matrika_store::secret::Token;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;

pub(crate) async fn create(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
) -> ObjectOutcome<()> {
    let identity_registrar = registrar::built_in(tx).await?;
    contact::create(tx, &identity_registrar, handle, data, None).await
}

/// Transfers the contact to the identity registrar, if this is its authinfo.
pub(crate) async fn transfer(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    authinfo: &SecretString,
) -> ObjectOutcome<()> {
    let identity_registrar = registrar::built_in(tx).await?;
    transfer::transfer(
        tx,
        &ObjectName::contact(handle),
        authinfo,
        &identity_registrar,
    )
    .await
}

/// Transfers a contact to the identity registrar, unless it is there already or is a copy. The caller has
/// checked that the owner controls the contact, so no authinfo is needed.
pub(crate) async fn transfer_proved(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    let identity_registrar = registrar::built_in(tx).await?;
    let is_copy = binding::active(tx, contact.id).await?.is_some();
    if is_copy || contact.registrar_id == identity_registrar.id {
        return Ok(());
    }
    transfer::transfer_unchecked(tx, contact, &identity_registrar).await
}

/// Transfers a contact from the identity registrar to the one that it came from.
pub(crate) async fn transfer_back(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    former: &Registrar,
) -> DbResult<()> {
    transfer::transfer_unchecked(tx, contact, former).await
}

/// Changes a contact, and returns the data that it has or will have.
pub(crate) async fn update(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    change: ContactChange,
) -> ObjectOutcome<ContactData> {
    if let Some(binding) = binding::active(tx, contact.id).await? {
        return request::update(tx, contact, &binding, change).await;
    }
    let identity_registrar = registrar::built_in(tx).await?;
    contact_update::update(tx, &identity_registrar, &contact.handle(), change, None).await?;
    Ok(contact::load(tx, contact.id).await?.data)
}

/// Stores the contact's current disclosure as its own flags, so that whois goes on hiding the same
/// data once the contact is no longer an identity.
pub(crate) async fn freeze_disclosure(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    contact::freeze_disclosure(tx, contact).await
}

pub(crate) async fn prohibit_transfer(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    if binding::active(tx, contact.id).await?.is_some() {
        return request::secure(tx, contact).await;
    }
    object::add_lock(tx, contact, Lock::Transfer).await
}

pub(crate) async fn allow_transfer(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    object::remove_lock(tx, contact, Lock::Transfer).await
}

/// Gives the contact a new authinfo, and returns it.
pub(crate) async fn replace_authinfo(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> ObjectOutcome<SecretString> {
    authinfo::replace(tx, contact).await
}

/// Asks the other registry to create a contact.
pub(crate) async fn request_creation(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    data: &ContactData,
) -> DbResult<()> {
    request::create(tx, token, handle, data).await
}

/// Asks the other registry for one of its contacts.
pub(crate) async fn request_fetch(
    tx: &mut Transaction<'_>,
    token: &Token,
    handle: &Handle,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    request::fetch(tx, token, handle, authinfo).await
}

/// Asks the other registry to take a fresh authinfo, which is then mailed to `email`.
pub(crate) async fn request_release(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    email: &str,
) -> DbResult<()> {
    request::release(tx, contact, email).await
}

/// Asks for a copy to be read from the other registry again.
pub(crate) async fn request_reading(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let Some(binding) = binding::active(tx, contact.id).await? else {
        return Err(ObjectRefusal::NotFound(contact.name.clone()).into());
    };
    request::reread(tx, contact, &binding, authinfo).await
}

/// Asks for a contact that has left our account at the other registry to be transferred back.
pub(crate) async fn request_return(
    tx: &mut Transaction<'_>,
    token: &Token,
    contact: &LockedObject,
    authinfo: &SecretString,
) -> ObjectOutcome<()> {
    request::take_back(tx, token, contact, authinfo).await
}
