//! Amends a contact by court order, and exports a contact's data for a public authority.

use matrika_registry::ContactChange;
use matrika_validation::staff::{court_order, lookup};
use matrika_web::Form;

use super::{OptionalReply, Route, Staff};
use crate::entry::{self, Inputs, address};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn amendment(&mut self) -> OptionalReply {
        let Some(contact) = self.load_contact().await? else {
            return Ok(None);
        };
        let initial = entry::contact::write(&contact.data)
            .with("email", &contact.data.email)
            .with_each("phone", &contact.data.phone);

        let fields = self
            .fields("amend", initial)
            .input("court_order")
            .input("name")
            .optional("organization");
        let fields = address::show(fields, "", Inputs::All)
            .input("email")
            .optional("phone")
            .optional("fax")
            .optional("notify_email")
            .optional("vat");
        let fields = entry::contact::show_ident(self.ctx, fields);

        let page = self
            .page_builder()
            .facts([("handle", Route::Contact.link(&self.subject))])
            .form(fields);
        self.show(&page)
    }

    pub(super) async fn submit_amendment(&mut self, form: &Form) -> OptionalReply {
        let handle = self.subject_handle();
        let order = form.text("court_order");
        let change = ContactChange {
            email: Some(form.text("email").into()),
            phone: Some(form.text("phone").into()),
            ..entry::contact::read_change(form)
        };
        self.ctx
            .update_record(|record| record.with("court_order", order));

        let is_done = act::submit_once_any(self.ctx, async |tx| {
            court_order::amend(tx, &handle, order, change).await
        })
        .await?;
        self.done(is_done, Route::Contact)
    }

    pub(super) fn export(&self) -> OptionalReply {
        let fields = self
            .fields("authority", Form::default().with("handle", &self.subject))
            .input("handle")
            .input("reference")
            .optional("held_on");
        self.show(&self.page_builder().form(fields))
    }

    pub(super) async fn submit_export(&mut self, form: &Form) -> OptionalReply {
        let handle = form.text("handle").parse().unwrap_or_default();
        let reference = form.text("reference");
        self.ctx.update_record(|record| {
            record
                .with("handle", form.text("handle"))
                .with("reference", reference)
        });

        let export = act::submit_any(self.ctx, async |tx| {
            lookup::export_for_authority(tx, &handle, form.text("held_on"), reference).await
        })
        .await?;
        let Some(export) = export else {
            return Ok(None);
        };

        let json = format!("{export:#}\n");
        let response = page::download("application/json", "export.json", json.into());
        Ok(Some(response))
    }
}
