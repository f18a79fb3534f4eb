//! Transfers an object to another sponsoring registrar. Outside an import, an object changes its
//! registrar in no other way.

use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::SecretString;

use crate::history::HistoryEntry;
use crate::object::LockedObject;
use crate::poll::Event;
use crate::{
    Lock, ObjectOutcome, ObjectRefusal, Registrar, authinfo, object, poll, sealed_authinfo,
};

/// Transfers an object to a registrar that knows its authinfo. The transfer completes at once.
pub async fn transfer(
    tx: &mut Transaction<'_>,
    name: &ObjectName,
    given_authinfo: &SecretString,
    gaining: &Registrar,
) -> ObjectOutcome<()> {
    if tx.settings.upstream.is_some() {
        return Err(ObjectRefusal::OnlyUpstream.into());
    }
    let object = object::lock(tx, name).await?;
    if object.registrar_id == gaining.id {
        return Err(ObjectRefusal::AlreadySponsor(object.name).into());
    }
    object.require_allowed(Lock::Transfer)?;
    authinfo::verify(tx, &object, gaining.handle.as_str(), given_authinfo).await?;

    Ok(transfer_unchecked(tx, &object, gaining).await?)
}

/// Moves an object, replaces its authinfo and notifies the losing registrar. Nothing is checked:
/// the caller must know that the object's owner wants the transfer.
pub async fn transfer_unchecked(
    tx: &mut Transaction<'_>,
    object: &LockedObject,
    gaining: &Registrar,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object
         SET registrar_id = $2, authinfo = $3, authinfo_set_at = $4,
             transferred_at = $4, transferred_from = registrar_id
         WHERE id = $1",
        object.id,
        gaining.id,
        sealed_authinfo::seal(tx, &object.name, None),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;

    let losing_id = object.registrar_id;
    let event = Event::Transferred {
        name: object.name.clone(),
        to: gaining.handle.clone(),
    };
    poll::enqueue(tx, losing_id, &event).await?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Transfer, object.id).await?;
    history.add_detail("from_id", losing_id);
    history.add_detail("to", &gaining.handle);
    history.write(tx, &object.name, Some(gaining)).await
}
