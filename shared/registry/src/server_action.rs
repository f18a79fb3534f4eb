//! What the registry itself does to a contact. Its registrar learns of it by a poll message.

use chrono::Months;
use matrika_store::{Transaction, secret};
use matrika_value::{FieldErrors, Handle, ObjectName, field};

use crate::contact::{Contact, State};
use crate::poll::Event;
use crate::{ContactChange, Lock, ObjectOutcome, ObjectRefusal, contact, object, poll};

/// The registry changes a contact only under a court order, whatever its locks, and tells its registrar.
/// Gives the contact's id.
pub async fn amend(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    court_order: &str,
    change: ContactChange,
) -> ObjectOutcome<i64> {
    let court_order = field::text(court_order)
        .map_err(|problem| FieldErrors::one("court_order", court_order, problem))?;
    let contact = object::lock(tx, &ObjectName::contact(handle)).await?;
    let old = Box::new(contact::read(tx, handle).await?);
    let (entry, operation) = (
        contact::apply(tx, &contact, change).await?,
        secret::random_text::<16>(),
    );
    object::updated(
        tx,
        None,
        &contact,
        None,
        entry
            .with("court_order", court_order)
            .with("operation", &operation),
    )
    .await?;
    let new = Box::new(contact::read(tx, handle).await?);
    poll::queue(
        tx,
        contact.registrar_id,
        &Event::Updated {
            operation,
            old,
            new,
        },
    )
    .await?;
    Ok(contact.id)
}

/// Deletes a contact that is not identified, linked or locked and has long been unchanged, and tells its registrar.
pub async fn delete_idle(tx: &mut Transaction<'_>, handle: &Handle) -> ObjectOutcome<()> {
    let contact = object::lock(tx, &ObjectName::contact(handle)).await?;
    contact.allow(Lock::Delete)?;
    let Contact { header, state, .. } = contact::read(tx, handle).await?;
    let changed_at = header
        .updated_at
        .max(header.transferred_at)
        .unwrap_or(header.created_at);
    let idle_at = tx
        .settings
        .months_after(changed_at, Months::new(tx.settings.idle_months));
    if state != State::Ordinary || tx.now < idle_at {
        return Err(ObjectRefusal::NotIdle(contact.name).into());
    }
    object::remove(tx, None, &contact).await?;
    Ok(poll::queue(
        tx,
        contact.registrar_id,
        &Event::DeletedAsIdle { name: contact.name },
    )
    .await?)
}
