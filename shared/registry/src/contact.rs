//! Creates and reads contacts.

use std::collections::BTreeSet;

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::contact_access::Access;
use crate::object::LockedObject;
use crate::{ContactData, Disclosable, Header, ObjectOutcome, Registrar, object};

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

/// Returns the e-mail addresses at which a contact's owner is reached. They are the contact's, unless
/// another registry has changed those and the owner has not confirmed that.
pub async fn owner_email(tx: &mut Transaction<'_>, id: i64) -> DbResult<String> {
    let query = sqlx::query_scalar!(
        r#"SELECT email AS "email!" FROM registry.owner_channels WHERE id = $1"#,
        id
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

pub(crate) async fn store(tx: &mut Transaction<'_>, id: i64, data: &ContactData) -> DbResult<()> {
    sqlx::query_file!("src/sql/store_contact.sql", id, Json(data) as _, tx.now)
        .execute(&mut *tx.db)
        .await?;
    Ok(())
}
