//! Keeps a copy equal to the upstream's contact, and cuts it loose when that is no longer the same one.

use matrika_store::outbox::{self, ChangeKind, Message, UpstreamEvent};
use matrika_store::{DbResult, Transaction};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use super::binding::{self, Binding, Loss};
use super::difference::{self, DifferenceKind};
use super::reading::{Reading, Sighting};
use crate::contact::{self, ContactState};
use crate::history::HistoryEntry;
use crate::object::{self, LockedObject};
use crate::{ContactChange, ContactData, ObjectOutcome, Registrar, registrar, sealed_authinfo};

/// Brings a copy up to date with a sighting. `own_change` is what we have just written there.
pub(super) async fn follow(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    binding: Binding,
    sighting: &Sighting,
    own_change: Option<ContactChange>,
) -> ObjectOutcome<()> {
    if let Some(loss) = loss_shown_by(sighting, &binding) {
        return lose(tx, contact, binding, loss).await;
    }
    let Sighting::Seen(reading) = sighting else {
        if binding.loss.is_none() {
            difference::record(tx, contact, DifferenceKind::Unreadable, &[]).await?;
        }
        return Ok(());
    };

    // An upstream that was restored from a backup, or a wrong setting, can make a loss look real.
    if binding.loss.is_some() {
        difference::record(tx, contact, DifferenceKind::Regained, &[]).await?;
    }
    let binding = Binding {
        is_sponsored: reading.is_sponsored,
        loss: None,
        ..binding
    };
    binding::store(tx, contact.id, &binding).await?;
    store_header(tx, contact, reading).await?;
    store_data(tx, contact, reading, own_change).await?;

    if reading.is_sufficient() {
        difference::note_readable(tx, contact).await?;
    } else {
        difference::record(tx, contact, DifferenceKind::Unreadable, &[]).await?;
    }
    Ok(())
}

fn loss_shown_by(sighting: &Sighting, binding: &Binding) -> Option<Loss> {
    match sighting {
        Sighting::Missing => Some(Loss::Deleted),
        Sighting::Seen(reading) if reading.roid != binding.roid => Some(Loss::Reused),
        _ if binding.is_sponsored && sighting.sponsored().is_none() => Some(Loss::Moved),
        _ => None,
    }
}

/// Writes the reading's items. Whatever `own_change` does not explain was changed by someone else,
/// and the owner is told of it.
async fn store_data(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    reading: &Reading,
    own_change: Option<ContactChange>,
) -> DbResult<()> {
    let stored = contact::load(tx, contact.id).await?;
    let mut expected = stored.data.clone();
    own_change.unwrap_or_default().apply(&mut expected);
    let (expected, _) = expected.salvaged(&stored.data, tx.settings);
    let (data, unusable) = reading.over(&expected).salvaged(&expected, tx.settings);
    if !unusable.is_empty() {
        difference::record(tx, contact, DifferenceKind::Unusable, &unusable).await?;
    }
    if data == stored.data {
        return Ok(());
    }

    let mut history = HistoryEntry::new(ChangeKind::Update);
    history.add_differences(&stored.data, &data);
    contact::store(tx, contact.id, &data).await?;
    object::mark_updated(tx, contact.id).await?;
    // The entry has no recipients, since the upstream sends its own notices.
    history.write(tx, &contact.name, None).await?;

    let foreign = changed_fields(&expected, &data);
    if foreign.is_empty() {
        return Ok(());
    }
    difference::record(tx, contact, DifferenceKind::Changed, &foreign).await?;
    if stored.state != ContactState::Ordinary {
        tell_owner(tx, contact, UpstreamEvent::Changed { fields: foreign }).await?;
    }
    Ok(())
}

fn changed_fields(old: &ContactData, new: &ContactData) -> Vec<String> {
    let mut entry = HistoryEntry::new(ChangeKind::Update);
    entry.add_differences(old, new);
    entry.into_changed_fields()
}

/// Returns the local registrar that stands for a reading's sponsor. Our account is the built-in one.
pub(super) async fn sponsor_of(tx: &mut Transaction<'_>, reading: &Reading) -> DbResult<Registrar> {
    if reading.is_sponsored {
        return registrar::built_in(tx).await;
    }
    registrar::ensure_known(tx, &reading.sponsor).await
}

/// Writes the sponsor and the locks.
pub(super) async fn store_header(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    reading: &Reading,
) -> DbResult<()> {
    let sponsor = sponsor_of(tx, reading).await?;
    let locks: Vec<String> = reading.locks.iter().map(ToString::to_string).collect();
    sqlx::query_file!(
        "src/upstream/sql/store_header.sql",
        contact.id,
        sponsor.id,
        &locks,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Stores the authinfo that the upstream has, unless the copy has it already.
pub(super) async fn store_authinfo(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    authinfo: &SecretString,
) -> DbResult<()> {
    // Encrypting the same one anew would void a password that is on its way to the owner.
    let stored = sealed_authinfo::open(tx.key, &contact.name, &contact.authinfo)?;
    if stored.expose_secret() == authinfo.expose_secret() {
        return Ok(());
    }
    sqlx::query!(
        "UPDATE registry.object SET authinfo = $2, authinfo_set_at = $3 WHERE id = $1",
        contact.id,
        sealed_authinfo::seal(tx, &contact.name, Some(authinfo)),
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Ends the copying. An identity keeps its data as a local contact, and its owner is told.
async fn lose(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    binding: Binding,
    loss: Loss,
) -> ObjectOutcome<()> {
    if contact::load(tx, contact.id).await?.state == ContactState::Ordinary {
        return discard(tx, contact).await;
    }
    if binding.loss.is_some() {
        return Ok(());
    }

    let binding = Binding {
        loss: Some(loss),
        is_secured: false,
        ..binding
    };
    binding::store(tx, contact.id, &binding).await?;
    // The handle's domains are now someone else's, or may become so.
    unlink(tx, contact.id).await?;
    sqlx::query!(
        "UPDATE registry.object
         SET registrar_id = (SELECT id FROM registry.registrar WHERE built_in), locks = '{transfer}'
         WHERE id = $1",
        contact.id
    )
    .execute(&mut *tx.db)
    .await?;

    let details = json!({ "loss": loss.to_string(), "roid": binding.roid });
    tx.audit("contact", &contact.name.key(), "detach", details)
        .await?;
    let (kind, event) = match loss {
        Loss::Deleted => (DifferenceKind::Deleted, UpstreamEvent::Deleted),
        Loss::Moved => (DifferenceKind::Moved, UpstreamEvent::Moved),
        Loss::Reused => (DifferenceKind::Reused, UpstreamEvent::Reused),
    };
    difference::record(tx, contact, kind, &[]).await?;
    Ok(tell_owner(tx, contact, event).await?)
}

/// Drops the copy of a contact that is no identity. One that a snapshot's objects or a contract
/// refer to stays, unbound, until a snapshot replaces it.
pub(super) async fn discard(tx: &mut Transaction<'_>, contact: &LockedObject) -> ObjectOutcome<()> {
    binding::remove(tx, contact.id).await?;
    sqlx::query!("SAVEPOINT discard")
        .execute(&mut *tx.db)
        .await?;
    let deleted = sqlx::query!("DELETE FROM registry.object WHERE id = $1", contact.id)
        .execute(&mut *tx.db)
        .await;
    match deleted {
        Ok(_) => {
            tx.audit("contact", &contact.name.key(), "delete", json!({}))
                .await?;
        }
        Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
            sqlx::query!("ROLLBACK TO discard")
                .execute(&mut *tx.db)
                .await?;
        }
        Err(error) => return Err(error.into()),
    }
    Ok(())
}

/// Takes a contact off every object that refers to it.
pub(super) async fn unlink(tx: &mut Transaction<'_>, contact_id: i64) -> DbResult<()> {
    sqlx::query!(
        "WITH held AS (UPDATE registry.domain SET registrant_id = NULL WHERE registrant_id = $1)
         DELETE FROM registry.object_contact WHERE contact_id = $1",
        contact_id
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(super) async fn tell_owner(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
    event: UpstreamEvent,
) -> DbResult<()> {
    let email = contact::owner_email(tx, contact.id).await?;
    let message = Message::Upstream {
        handle: contact.handle(),
        event,
    };
    outbox::mail_owner(tx, &email, &message).await
}
