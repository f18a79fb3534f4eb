//! Creates and updates a contact.

use matrika_epp::client::{Command, PostalForms};
use matrika_registry::upstream::{Cause, Objection, Resolution, Sighting};
use matrika_registry::{ContactChange, ContactData};

use super::{Procedure, Progress, Step, refusal};
use crate::upstream::session::{Fault, Info};

impl Procedure<'_> {
    pub(super) async fn create(&mut self, data: &ContactData) -> Step {
        if !self.session.peer.can_name(self.handle) {
            return Ok(Progress::refused(Cause::HandleLength));
        }
        let info = self.info().await?;
        if self.was_sent() && info.sighting.sponsored().is_some() {
            return Ok(Progress::ended(Resolution::Done, info));
        }
        if !matches!(info.sighting, Sighting::Missing) {
            return Ok(Progress::refused(Cause::Taken));
        }

        let authinfo = self.required_authinfo()?;
        let response = self
            .change(&Command::Create(self.handle, data, &authinfo))
            .await?;
        // An earlier try that was held up on its way may have got there first.
        if response.is_success() || self.was_sent() {
            let info = self.info().await?;
            if info.sighting.sponsored().is_some() {
                return Ok(Progress::ended(Resolution::Done, info));
            }
        }
        if response.is_success() {
            return Err(Fault::Failed(
                "the registry does not show the new contact yet".into(),
            ));
        }
        Ok(Progress::Ended(refusal("create", &response)?, None))
    }

    /// Writes only what the person has changed, so that a change made there meanwhile stays.
    pub(super) async fn update(&mut self, old: &ContactData, new: &ContactData) -> Step {
        let before = self.info().await?;
        let (Some(copy), true) = (&self.copy, self.is_still_ours(&before)) else {
            return Ok(Progress::ended(Cause::Lost, before));
        };
        let change = ContactChange::between(old, new);
        let current = self.shown(&before, &copy.data);
        let mut target = current.clone();
        change.clone().apply(&mut target);
        let (target, _) = target.salvaged(&current, &self.store.settings.get());

        let commands = self.updates(&before, &current, &target);
        if commands.is_empty() {
            return Ok(Progress::ended(Resolution::Done, before));
        }
        for command in &commands {
            let response = self.change(command).await?;
            if !response.is_success() {
                let refusal = at_changed_field(refusal("update", &response)?, &change);
                return Ok(Progress::ended(refusal, self.info().await?));
            }
        }

        let after = self.info().await?;
        if !self.is_still_ours(&after) {
            return Ok(Progress::ended(Cause::Lost, after));
        }
        let shown = self.shown(&after, &target);
        let is_unchanged = shown == self.shown(&before, &target);
        if is_unchanged && !self.updates(&after, &shown, &target).is_empty() {
            let refusal = at_changed_field(Cause::Ignored.into(), &change);
            return Ok(Progress::ended(refusal, after));
        }
        Ok(Progress::ended(Resolution::Done, after))
    }

    /// Returns the contact as the registry shows it, with the items that it lacks from `base`.
    fn shown(&self, info: &Info, base: &ContactData) -> ContactData {
        let Some(reading) = info.sighting.sponsored() else {
            return base.clone();
        };
        let (data, _) = reading
            .over(base)
            .salvaged(base, &self.store.settings.get());
        data
    }

    fn updates<'c>(
        &self,
        info: &Info,
        current: &ContactData,
        target: &'c ContactData,
    ) -> Vec<Command<'c>>
    where
        Self: 'c,
    {
        let forms =
            (info.contact.as_ref()).map_or(PostalForms::LOCAL_ONLY, |contact| contact.forms);
        Command::updates(self.session.peer, self.handle, current, target, forms)
    }
}

/// Gives a refusal that names none of the contact's items the first one that was to change.
fn at_changed_field(resolution: Resolution, change: &ContactChange) -> Resolution {
    let Resolution::Refused(objection) = resolution else {
        return resolution;
    };
    let named = objection.field.filter(|field| field != "handle");
    Resolution::Refused(Objection {
        field: named.or(change.fields().first().map(ToString::to_string)),
        ..objection
    })
}
