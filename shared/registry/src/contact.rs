//! Creating, reading and changing contacts.

use std::collections::BTreeSet;

use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::history::Entry;
use crate::object::Locked;
use crate::{
    ContactChange, ContactData, Disclosable, Header, Lock, ObjectOutcome, Registrar, object,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum State {
    Ordinary,
    /// Its owner proved control of its channels, and can sign in.
    Identified,
    /// Identified, and the owner's real identity was checked.
    Validated,
}

/// A contact's Object and Contact items, less the authinfo.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contact {
    #[serde(flatten)]
    pub header: Header,
    pub state: State,
    #[serde(flatten)]
    pub data: ContactData,
}

#[derive(Deserialize)]
pub struct Stored {
    pub data: ContactData,
    pub state: State,
    /// The items that anyone but its registrar may see.
    pub public: BTreeSet<Disclosable>,
}

/// Takes any handle, since old ones must load. Front ends that make new contacts call [`Handle::check_new`].
pub async fn create(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &ContactData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let (name, data) = (ObjectName::contact(handle), data.cleaned(tx.settings)?);
    let id = object::insert(tx, by, &name, authinfo).await?;
    store(tx, id, &data).await?;
    Ok(object::created(tx, by, &name, id).await?)
}

pub async fn read(tx: &mut Transaction<'_>, handle: &Handle) -> ObjectOutcome<Contact> {
    let header = Header::read(tx, &ObjectName::contact(handle)).await?;
    let Stored { data, state, .. } = load(tx, header.id).await?;
    Ok(Contact {
        header,
        state,
        data,
    })
}

pub async fn update(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    change: ContactChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let contact = object::lock_for(tx, by, &ObjectName::contact(handle), Lock::Update).await?;
    let entry = apply(tx, &contact, change).await?;
    Ok(object::updated(tx, Some(by), &contact, authinfo, entry).await?)
}

/// Sets the contact's disclosure flags to what whois shows of it now, which for an identity may be less.
pub async fn freeze_disclosure(tx: &mut Transaction<'_>, contact: &Locked) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.contact c SET disclosed = s.public FROM registry.contact_standing s WHERE c.id = $1 AND s.id = $1",
        contact.id,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

pub(crate) async fn apply(
    tx: &mut Transaction<'_>,
    contact: &Locked,
    change: ContactChange,
) -> ObjectOutcome<Entry> {
    let old = load(tx, contact.id).await?.data;
    let mut new = old.clone();
    change.apply(&mut new);
    let new = new.cleaned(tx.settings)?;
    let entry = Entry::new(ChangeKind::Update)
        .telling(tx, contact.id)
        .await?
        .comparing(&old, &new);
    store(tx, contact.id, &new).await?;
    Ok(entry)
}

pub async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<Stored> {
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object('data', c, 'state', s.state, 'public', s.public) AS "stored!: Json<Stored>"
           FROM registry.contact c JOIN registry.contact_standing s USING (id) WHERE id = $1"#,
        id,
    );
    Ok(query.fetch_one(&mut *tx.db).await?.0)
}

async fn store(tx: &mut Transaction<'_>, id: i64, data: &ContactData) -> DbResult<()> {
    sqlx::query!(
        "INSERT INTO registry.contact
         SELECT * FROM jsonb_populate_record(NULL::registry.contact,
             $2::jsonb || jsonb_build_object('id', $1::bigint, 'described_at', $3::timestamptz))
         ON CONFLICT (id) DO UPDATE
         SET (name, organization, street, city, region, postal_code, country, mailing_address,
              phone, fax, email, notify_email, vat, ident_type, ident, disclosed, described_at)
           = (excluded.name, excluded.organization, excluded.street, excluded.city, excluded.region, excluded.postal_code,
              excluded.country, excluded.mailing_address, excluded.phone, excluded.fax, excluded.email, excluded.notify_email,
              excluded.vat, excluded.ident_type, excluded.ident, excluded.disclosed, excluded.described_at)",
        id,
        Json(data) as _,
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}
