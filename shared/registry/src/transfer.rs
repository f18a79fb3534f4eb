//! The one way in which an object changes its registrar.

use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::SecretString;

use crate::history::Entry;
use crate::object::Locked;
use crate::poll::Event;
use crate::{
    Lock, ObjectOutcome, ObjectRefusal, Registrar, authinfo, object, poll, sealed_authinfo,
};

/// Moves an object at once, replaces its authinfo and tells the losing registrar.
pub async fn transfer(
    tx: &mut Transaction<'_>,
    name: &ObjectName,
    given: &SecretString,
    to: &Registrar,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, name).await?;
    if object.registrar_id == to.id {
        return Err(ObjectRefusal::AlreadyHeld(object.name).into());
    }
    object.allow(Lock::Transfer)?;
    authinfo::verify(tx, &object, to.handle.as_str(), given).await?;
    Ok(hand_over(tx, &object, to).await?)
}

/// Moves the object with no checks. The caller knows that its holder wants this.
pub async fn hand_over(tx: &mut Transaction<'_>, object: &Locked, to: &Registrar) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object SET registrar_id = $2, authinfo = $3, transferred_at = $4, transferred_from = registrar_id
         WHERE id = $1",
        object.id,
        to.id,
        sealed_authinfo::seal(tx.key, &object.name, None),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    poll::queue(
        tx,
        object.registrar_id,
        &Event::Transferred {
            name: object.name.clone(),
            to: to.handle.clone(),
        },
    )
    .await?;
    let entry = Entry::new(ChangeKind::Transfer)
        .with("from_id", object.registrar_id)
        .with("to", &to.handle);
    entry
        .telling(tx, object.id)
        .await?
        .write(tx, &object.name, Some(to))
        .await
}
