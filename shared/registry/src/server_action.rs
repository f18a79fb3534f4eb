//! Operations that the registry itself performs on a contact. The sponsoring registrar learns of
//! each through a poll message.

use chrono::Months;
use matrika_store::Transaction;
use matrika_value::{FieldErrors, Handle, ObjectName, field};

use crate::contact::{Contact, ContactState};
use crate::contact_update::{self, Author};
use crate::object::LockedObject;
use crate::poll::Event;
use crate::upstream::binding;
use crate::{ContactChange, Lock, ObjectOutcome, ObjectRefusal, contact, object, poll};

/// Changes a contact under a court order, whatever its locks, and returns the contact's id. The
/// registry changes a contact's data on no other ground.
pub async fn amend(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    court_order: &str,
    change: ContactChange,
) -> ObjectOutcome<i64> {
    let court_order = field::text(court_order)
        .map_err(|problem| FieldErrors::one("court_order", court_order, problem))?;
    let contact = object::lock(tx, &ObjectName::contact(handle)).await?;
    require_local(tx, &contact).await?;
    contact_update::update_locked(tx, Author::Court(&court_order), &contact, change, None).await?;
    Ok(contact.id)
}

/// Deletes a contact that is not identified, linked or locked, and has long been unchanged.
pub async fn delete_idle(tx: &mut Transaction<'_>, handle: &Handle) -> ObjectOutcome<()> {
    let contact = object::lock(tx, &ObjectName::contact(handle)).await?;
    require_local(tx, &contact).await?;
    contact.require_allowed(Lock::Delete)?;

    let Contact { header, state, .. } = contact::read(tx, handle).await?;
    let last_change = header.updated_at.max(header.transferred_at);
    let changed_at = last_change.unwrap_or(header.created_at);
    let idle_period = Months::new(tx.settings.idle_months);
    let idle_at = tx.settings.months_after(changed_at, idle_period);
    if state != ContactState::Ordinary || tx.now < idle_at {
        return Err(ObjectRefusal::NotIdle(contact.name).into());
    }

    object::delete_locked(tx, None, &contact).await?;
    let event = Event::DeletedAsIdle { name: contact.name };
    Ok(poll::enqueue(tx, contact.registrar_id, &event).await?)
}

/// Refuses a contact that is a copy of another registry's, whether bound or from a snapshot.
async fn require_local(tx: &mut Transaction<'_>, contact: &LockedObject) -> ObjectOutcome<()> {
    if binding::is_local(tx, contact).await? {
        return Ok(());
    }
    Err(ObjectRefusal::OnlyUpstream.into())
}
