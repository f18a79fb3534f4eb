//! Updates a contact, and tells the registrars that the change concerns.

use matrika_store::outbox::ChangeKind;
use matrika_store::{Transaction, secret};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;

use crate::contact::{Contact, StoredContact, load, store};
use crate::contact_access::{self, Access, Observer};
use crate::history::HistoryEntry;
use crate::object::LockedObject;
use crate::poll::{self, Event};
use crate::{ContactChange, Header, Lock, ObjectOutcome, Registrar, object};

/// A contact before or after an update.
struct Snapshot {
    header: Header,
    stored: StoredContact,
}

impl Snapshot {
    async fn take(tx: &mut Transaction<'_>, contact: &LockedObject) -> ObjectOutcome<Self> {
        Ok(Self {
            header: Header::read(tx, &contact.name).await?,
            stored: load(tx, contact.id).await?,
        })
    }

    fn seen_with(&self, access: Access) -> Box<Contact> {
        Box::new(Contact {
            header: self.header.clone(),
            state: self.stored.state,
            data: self.stored.visible_data(access),
        })
    }
}

/// Who updates a contact.
#[derive(Clone, Copy)]
pub(crate) enum Author<'a> {
    Sponsor(&'a Registrar),
    /// The registry itself, under the court order with this reference.
    Court(&'a str),
}

/// Updates a contact at the request of its sponsoring registrar.
pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    change: ContactChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::contact(handle);
    let contact = object::lock_for(tx, registrar, &name, Lock::Update).await?;
    update_locked(tx, Author::Sponsor(registrar), &contact, change, authinfo).await
}

/// Validates, stores and records a change, and tells the registrars that it concerns.
pub(crate) async fn update_locked(
    tx: &mut Transaction<'_>,
    author: Author<'_>,
    contact: &LockedObject,
    change: ContactChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let old = Snapshot::take(tx, contact).await?;
    let data = change.applied_to(&old.stored.data, tx.settings)?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Update, contact.id).await?;
    history.add_differences(&old.stored.data, &data);
    store(tx, contact.id, &data).await?;

    let mut audience = Vec::new();
    if data != old.stored.data {
        audience = contact_access::domain_registrars(tx, contact.id).await?;
        audience.retain(|registrar| registrar.id != contact.registrar_id);
    }
    let registrar = match author {
        Author::Sponsor(registrar) => Some(registrar),
        Author::Court(reference) => {
            history.add_detail("court_order", reference);
            audience.push(Observer {
                id: contact.registrar_id,
                access: Access::Whole,
            });
            None
        }
    };
    if audience.is_empty() {
        return object::finish_update(tx, registrar, contact, authinfo, history).await;
    }

    let operation = secret::random_text::<16>();
    history.add_detail("operation", &operation);
    object::finish_update(tx, registrar, contact, authinfo, history).await?;

    let new = Snapshot::take(tx, contact).await?;
    for Observer { id, access } in audience {
        let event = Event::Updated {
            operation: operation.clone(),
            old: old.seen_with(access),
            new: new.seen_with(access),
        };
        poll::enqueue(tx, id, &event).await?;
    }
    Ok(())
}
