//! The one way in which an object changes its registrar.

use matrika_store::outbox::Act;
use matrika_store::{DbResult, Work};
use matrika_value::Name;
use secrecy::SecretString;

use crate::history::Entry;
use crate::object::Locked;
use crate::poll::Event;
use crate::{Lock, ObjectOutcome, ObjectRefusal, Registrar, authinfo, object, poll, sealed_authinfo};

/// Moves an object at once, replaces its authinfo and tells the losing registrar.
pub async fn transfer(work: &mut Work<'_>, name: &Name, given: &SecretString, to: &Registrar) -> ObjectOutcome<()> {
    let object = object::lock(work, name).await?;
    if object.registrar_id == to.id {
        return Err(ObjectRefusal::AlreadyHeld(object.name).into());
    }
    object.allow(Lock::Transfer)?;
    authinfo::verify(work, &object, to.handle.as_str(), given).await?;
    Ok(hand_over(work, &object, to).await?)
}

/// Moves the object with no checks. The caller knows that its holder wants this.
pub async fn hand_over(work: &mut Work<'_>, object: &Locked, to: &Registrar) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.object SET registrar_id = $2, authinfo = $3, transferred_at = $4, transferred_from = registrar_id
         WHERE id = $1",
        object.id,
        to.id,
        sealed_authinfo::seal(work.key, &object.name, None),
        work.now,
    )
    .execute(&mut *work.db)
    .await?;
    poll::queue(work, object.registrar_id, &Event::Transferred { name: object.name.clone(), to: to.handle.clone() })
        .await?;
    let entry = Entry::new(Act::Transfer).with("from_id", object.registrar_id).with("to", &to.handle);
    entry.telling(work, object.id).await?.write(work, &object.name, Some(to)).await
}
