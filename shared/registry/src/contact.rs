//! Creates, reads and updates contacts.

use std::collections::BTreeSet;

use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction, secret};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::contact_access::{self, Access, Observer};
use crate::history::HistoryEntry;
use crate::object::LockedObject;
use crate::poll::{self, Event};
use crate::{
    ContactChange, ContactData, Disclosable, Header, Lock, ObjectOutcome, Registrar, object,
};

/// Whether a contact is an identity, and how well its owner has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ContactState {
    /// The contact is not an identity.
    Ordinary,
    /// The owner has proved control of the contact's channels, and can sign in.
    Identified,
    /// The contact is identified, and the owner's real identity has been checked.
    Validated,
}

/// All of a contact but its authinfo.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contact {
    #[serde(flatten)]
    pub header: Header,
    pub state: ContactState,
    #[serde(flatten)]
    pub data: ContactData,
}

/// A contact without its header, as [`load`] returns it.
#[derive(Deserialize)]
pub struct StoredContact {
    pub data: ContactData,
    pub state: ContactState,
    /// The items that others than the sponsoring registrar may see.
    pub public: BTreeSet<Disclosable>,
}

impl StoredContact {
    /// Returns the data with every item blank that `access` does not cover.
    pub(crate) fn visible_data(&self, access: Access) -> ContactData {
        match access {
            Access::Public => self.data.clone().limited_to(&self.public),
            Access::Whole => self.data.clone(),
        }
    }
}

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

/// Creates a contact. Any handle is accepted, because contacts with old-style handles must load;
/// a front end that makes new contacts calls [`Handle::check_new`] first.
pub async fn create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    data: &ContactData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::contact(handle);
    let data = data.cleaned(tx.settings)?;

    let id = object::insert(tx, registrar, &name, authinfo).await?;
    store(tx, id, &data).await?;
    Ok(object::finish_create(tx, registrar, &name, id).await?)
}

/// Reads a whole contact by its handle, undisclosed items included.
pub async fn read(tx: &mut Transaction<'_>, handle: &Handle) -> ObjectOutcome<Contact> {
    let header = Header::read(tx, &ObjectName::contact(handle)).await?;
    let stored = load(tx, header.id).await?;
    Ok(Contact {
        header,
        state: stored.state,
        data: stored.data,
    })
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

/// Sets the contact's disclosure flags to what whois shows of it now. For an identity that may be
/// less than the flags allow.
pub async fn freeze_disclosure(tx: &mut Transaction<'_>, contact: &LockedObject) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.contact c SET disclosed = s.public
         FROM registry.contact_standing s WHERE c.id = $1 AND s.id = $1",
        contact.id,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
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

/// Loads a contact that is known to exist, by its id.
pub async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<StoredContact> {
    let Json(stored) = sqlx::query_scalar!(
        r#"SELECT json_build_object('data', c, 'state', s.state, 'public', s.public)
               AS "stored!: Json<StoredContact>"
           FROM registry.contact c JOIN registry.contact_standing s USING (id) WHERE id = $1"#,
        id,
    )
    .fetch_one(&mut *tx.db)
    .await?;
    Ok(stored)
}

async fn store(tx: &mut Transaction<'_>, id: i64, data: &ContactData) -> DbResult<()> {
    sqlx::query_file!("src/sql/store_contact.sql", id, Json(data) as _, tx.now)
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}
