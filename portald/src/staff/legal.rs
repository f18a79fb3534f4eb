//! What the registry does because a court or an authority says so.

use matrika_registry::ContactChange;
use matrika_validation::staff::{court_order, lookup};
use matrika_web::Form;

use super::{Answer, Route, Staff};
use crate::entry::{self, address};
use crate::{act, page};

impl Staff<'_, '_> {
    pub(super) async fn amendment(&mut self) -> Answer {
        let Some(data) = self.read_contact().await?.map(|contact| contact.data) else {
            return Ok(None);
        };
        let initial = entry::contact::write(&data)
            .with("email", &data.email)
            .with_each("phone", &data.phone);
        let fields = address::show(
            self.fields("amend", initial)
                .input("court_order")
                .input("name")
                .optional("organization"),
            "",
            true,
        );
        let fields = entry::contact::show_ident(
            self.ctx,
            fields
                .input("email")
                .optional("phone")
                .optional("fax")
                .optional("notify_email")
                .optional("vat"),
        );
        self.show(
            &self
                .sheet()
                .facts([("handle", Route::Contact.link(&self.subject))])
                .form(fields),
        )
    }

    pub(super) async fn take_amendment(&mut self, form: &Form) -> Answer {
        let (handle, order) = (self.handle(), form.text("court_order"));
        let change = ContactChange {
            email: Some(form.text("email").into()),
            phone: Some(form.text("phone").into()),
            ..entry::contact::change(form)
        };
        self.ctx
            .update_record(|record| record.with("court_order", order));
        let is_done = act::change_any(self.ctx, async |tx| {
            court_order::amend(tx, &handle, order, change).await
        })
        .await?;
        self.done(is_done, Route::Contact)
    }

    pub(super) fn export(&self) -> Answer {
        self.show(
            &self.sheet().form(
                self.fields("authority", Form::default().with("handle", &self.subject))
                    .input("handle")
                    .input("reference")
                    .optional("held_on"),
            ),
        )
    }

    pub(super) async fn take_export(&mut self, form: &Form) -> Answer {
        let (handle, reference) = (
            form.text("handle").parse().unwrap_or_default(),
            form.text("reference"),
        );
        self.ctx.update_record(|record| {
            record
                .with("handle", form.text("handle"))
                .with("reference", reference)
        });
        let all = act::perform_any(self.ctx, async |tx| {
            lookup::for_authority(tx, &handle, form.text("held_on"), reference).await
        })
        .await?;
        Ok(all.map(|all| {
            page::download(
                "application/json",
                "export.json",
                format!("{all:#}\n").into(),
            )
        }))
    }
}
