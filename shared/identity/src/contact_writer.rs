//! Every write that identity code makes to a contact. Each is made as the identity registrar.
//!
//! The rest of this crate only reads contacts and locks their rows. A test enforces that.

use matrika_registry::object::{self, LockedObject};
use matrika_registry::{
    ContactChange, ContactData, Lock, ObjectOutcome, Registrar, authinfo, contact, contact_update,
    registrar, transfer,
};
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

/// Transfers a contact to the identity registrar, unless it is there already. The caller has
/// checked that the owner controls the contact, so no authinfo is needed.
pub(crate) async fn transfer_proved(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> DbResult<()> {
    let identity_registrar = registrar::built_in(tx).await?;
    if contact.registrar_id == identity_registrar.id {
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

pub(crate) async fn update(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    change: ContactChange,
) -> ObjectOutcome<()> {
    let identity_registrar = registrar::built_in(tx).await?;
    contact_update::update(tx, &identity_registrar, handle, change, None).await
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
