//! Makes the local copy of a contact that a person has brought here.

use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::SecretString;
use serde_json::json;

use super::binding::{self, Binding};
use super::reading::{Reading, Sighting};
use super::resolution::{Cause, Resolution};
use super::{copy, difference};
use crate::contact::{self, ContactState};
use crate::object::{self, LockedObject};
use crate::{ContactData, ObjectOutcome, registrar};

/// A contact that is to be copied.
pub(super) struct Adoption<'a> {
    /// The handle, in the letter case that a new copy gets.
    pub handle: &'a Handle,
    pub reading: &'a Reading,
    /// What we have just created the contact with. It has the items that the upstream lacks.
    pub created_with: Option<&'a ContactData>,
    /// The authinfo that opened a contact which stays with its registrar.
    pub authinfo: Option<&'a SecretString>,
}

impl Adoption<'_> {
    /// Stores the copy and its binding. The copy takes the place of any local contact with its
    /// handle, such as one from a snapshot, unless that is an identity.
    pub async fn carry_out(&self, tx: &mut Transaction<'_>) -> ObjectOutcome<Resolution> {
        let name = ObjectName::contact(self.handle);
        let existing = object::lock_if_exists(tx, &name).await?;
        let mut former = None;
        if let Some(contact) = &existing {
            former = binding::find(tx, contact.id).await?;
            let is_identity = contact::load(tx, contact.id).await?.state != ContactState::Ordinary;
            if is_identity {
                return self.refresh_identity(tx, contact, former).await;
            }
        }
        if !self.reading.is_sufficient() {
            return Ok(Cause::NeedsAuthinfo.into());
        }

        let former = former.filter(|former| former.roid == self.reading.roid);
        let contact = match existing {
            Some(contact) if former.is_some() => contact,
            Some(contact) => self.replace(tx, contact).await?,
            None => self.create(tx, &name).await?,
        };
        let base = match (self.created_with, &former) {
            (Some(data), _) => data.clone(),
            (None, Some(_)) => contact::load(tx, contact.id).await?.data,
            (None, None) => Reading::blank(),
        };
        let (data, _) = self.reading.over(&base).salvaged(&base, tx.settings);
        contact::store(tx, contact.id, &data).await?;
        copy::store_header(tx, &contact, self.reading).await?;
        difference::note_readable(tx, &contact).await?;
        self.bind(tx, &contact, former).await?;
        Ok(Resolution::Done)
    }

    async fn refresh_identity(
        &self,
        tx: &mut Transaction<'_>,
        contact: &LockedObject,
        binding: Option<Binding>,
    ) -> ObjectOutcome<Resolution> {
        let Some(binding) = binding else {
            return Ok(Cause::Identified.into());
        };
        let sighting = Sighting::Seen(Box::new(self.reading.clone()));
        copy::follow(tx, contact, binding, &sighting, None).await?;

        let Some(binding) = binding::active(tx, contact.id).await? else {
            return Ok(Cause::Identified.into());
        };
        if !self.reading.is_sufficient() {
            return Ok(Cause::NeedsAuthinfo.into());
        }
        self.bind(tx, contact, Some(binding)).await?;
        Ok(Resolution::Done)
    }

    async fn create(
        &self,
        tx: &mut Transaction<'_>,
        name: &ObjectName,
    ) -> ObjectOutcome<LockedObject> {
        let sponsor = copy::sponsor_of(tx, self.reading).await?;
        let id = object::insert(tx, &sponsor, name, None).await?;
        self.note_creation(tx, id).await?;
        object::lock(tx, name).await
    }

    /// Reuses the row of another contact. One from a snapshot is the same contact, and keeps its
    /// links and its history. One that was made or copied here is someone else's.
    async fn replace(
        &self,
        tx: &mut Transaction<'_>,
        contact: LockedObject,
    ) -> DbResult<LockedObject> {
        let was_bound = binding::find(tx, contact.id).await?.is_some();
        if was_bound || contact.registrar_id == registrar::built_in(tx).await?.id {
            copy::unlink(tx, contact.id).await?;
            tx.audit("contact", &self.handle.key(), "delete", json!({}))
                .await?;
            self.note_creation(tx, contact.id).await?;
        }
        Ok(contact)
    }

    async fn note_creation(&self, tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
        // The upstream's clock may be ahead, and a contact is never created in the future.
        let created_at = self.reading.created_at.map_or(tx.now, |at| at.min(tx.now));
        sqlx::query!(
            "UPDATE registry.object SET created_at = $2 WHERE id = $1",
            id,
            created_at
        )
        .execute(&mut *tx.db)
        .await?;

        let details = json!({ "registrar": self.reading.sponsor, "roid": self.reading.roid });
        tx.audit("contact", &self.handle.key(), "create", details)
            .await
    }

    async fn bind(
        &self,
        tx: &mut Transaction<'_>,
        contact: &LockedObject,
        former: Option<Binding>,
    ) -> DbResult<()> {
        if let Some(authinfo) = self.authinfo {
            copy::store_authinfo(tx, contact, authinfo).await?;
        }
        let is_sponsored = self.reading.is_sponsored;
        let former = former.filter(|former| former.is_sponsored == is_sponsored);
        let binding = Binding {
            roid: self.reading.roid.clone(),
            is_sponsored,
            is_secured: former.as_ref().is_some_and(|former| former.is_secured),
            knows_authinfo: self.authinfo.is_some()
                || former.is_some_and(|former| former.knows_authinfo),
            loss: None,
            bound_at: tx.now,
        };
        binding::store(tx, contact.id, &binding).await
    }
}
