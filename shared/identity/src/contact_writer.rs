//! Every write that identity code makes to a contact. Each is made as the identity registrar.
//!
//! The rest of this crate only reads contacts and locks their rows, and a test holds it to that.

use matrika_registry::object::{self, Locked};
use matrika_registry::{
    ContactChange, ContactData, Lock, ObjectOutcome, authinfo, contact, registrar, transfer,
};
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;

pub(crate) async fn create(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &ContactData,
) -> ObjectOutcome<()> {
    let ours = registrar::built_in(tx).await?;
    contact::create(tx, &ours, handle, data, None).await
}

/// Transfers the contact to us, if this is its authinfo.
pub(crate) async fn transfer(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    authinfo: &SecretString,
) -> ObjectOutcome<()> {
    let ours = registrar::built_in(tx).await?;
    transfer::transfer(tx, &ObjectName::contact(handle), authinfo, &ours).await
}

/// Transfers a contact whose owner has already proved control of it, unless it is ours by now.
pub(crate) async fn transfer_proved(tx: &mut Transaction<'_>, contact: &Locked) -> DbResult<()> {
    let ours = registrar::built_in(tx).await?;
    if contact.registrar_id == ours.id {
        return Ok(());
    }
    transfer::hand_over(tx, contact, &ours).await
}

pub(crate) async fn update(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    change: ContactChange,
) -> ObjectOutcome<()> {
    let ours = registrar::built_in(tx).await?;
    contact::update(tx, &ours, handle, change, None).await
}

/// Keeps out of whois whatever is kept out of it now, even once the contact is no identity.
pub(crate) async fn freeze_disclosure(tx: &mut Transaction<'_>, contact: &Locked) -> DbResult<()> {
    contact::freeze_disclosure(tx, contact).await
}

pub(crate) async fn prohibit_transfer(tx: &mut Transaction<'_>, contact: &Locked) -> DbResult<()> {
    object::change_lock(tx, contact, Lock::Transfer, true).await
}

pub(crate) async fn allow_transfer(tx: &mut Transaction<'_>, contact: &Locked) -> DbResult<()> {
    object::change_lock(tx, contact, Lock::Transfer, false).await
}

/// Gives the new authinfo.
pub(crate) async fn replace_authinfo(
    tx: &mut Transaction<'_>,
    contact: &Locked,
) -> ObjectOutcome<SecretString> {
    authinfo::replace(tx, contact).await
}
