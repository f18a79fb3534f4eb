//! The contact page: the person's data in the registry, and which of it whois discloses.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::owner;
use matrika_registry::contact::{Contact, ContactState};
use matrika_registry::{ContactChange, ContactData, Disclosable, contact};
use matrika_store::Failure;
use matrika_web::{Form, FormBuilder, Reply};
use strum::IntoEnumIterator;

use super::{AccountPages, Route};
use crate::entry::{self, Inputs, address};
use crate::{act, page};

const MAILING_PREFIX: &str = "mailing_address.";

impl<'a> AccountPages<'_, 'a> {
    pub(super) async fn contact(&mut self) -> Reply {
        let handle = &self.owner.handle;
        let Contact { data, state, .. } = act::read(self.ctx, async |tx| {
            contact::read(tx, handle).await.map_err(Failure::widen)
        })
        .await?;

        let page = self
            .page_builder("contact")
            .facts([
                ("email", data.email.as_str().into()),
                ("phone", data.phone.as_deref().unwrap_or_default().into()),
            ])
            .links([(Route::Channels.path(), "channels")])
            .form(self.contact_form(&data, state))
            .section("disclosure")
            .form(self.disclosure_form(&data))
            .section("mailing")
            .form(self.mailing_address_form(&data));
        self.show(&page)
    }

    fn contact_form(&self, data: &ContactData, state: ContactState) -> FormBuilder<'a> {
        let mut fields = self
            .fields("contact", entry::contact::write(data))
            .input("name")
            .optional("organization");
        fields = address::show(fields, "", Inputs::All);
        if state == ContactState::Validated {
            fields = fields
                .note("message warn", self.ctx.t.get("contact-validated"))
                .checkbox("clear_validation");
        }
        fields = fields
            .optional("fax")
            .optional("notify_email")
            .optional("vat");
        entry::contact::show_ident(self.ctx, fields)
    }

    fn disclosure_form(&self, data: &ContactData) -> FormBuilder<'a> {
        let initial = Form::default().with_each("disclosed", &data.disclosed);
        let items = page::choices(self.ctx, "item", Disclosable::iter());
        self.fields("disclosure", initial)
            .checkboxes("disclosed", items)
    }

    fn mailing_address_form(&self, data: &ContactData) -> FormBuilder<'a> {
        let mut initial = Form::default();
        if let Some(mailing_address) = &data.mailing_address {
            initial = address::write(initial, MAILING_PREFIX, mailing_address);
        }
        address::show(
            self.fields("mailing", initial),
            MAILING_PREFIX,
            Inputs::Filled,
        )
    }

    pub(super) async fn submit_contact(&mut self, form: &Form) -> Result<Option<Response>> {
        let change = match self.ctx.submitted.form_id() {
            "disclosure" => read_disclosure(form),
            "mailing" => ContactChange {
                mailing_address: Some(address::read_optional(form, MAILING_PREFIX)),
                ..ContactChange::default()
            },
            _ => entry::contact::read_change(form),
        };

        let handle = &self.owner.handle;
        let may_clear_validation = form.get("clear_validation").is_some();
        let is_done = act::submit_once(self.ctx, async |tx| {
            owner::change_contact(tx, handle, change, may_clear_validation).await
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}

/// Reads a change that discloses the ticked items and hides the others.
fn read_disclosure(form: &Form) -> ContactChange {
    let disclosure = Disclosable::iter().map(|item| {
        let is_ticked = form.all("disclosed").any(|name| name == item.to_string());
        (item, is_ticked)
    });
    ContactChange {
        disclosure: disclosure.collect(),
        ..ContactChange::default()
    }
}
