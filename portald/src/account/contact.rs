//! The contact in the registry, and what whois shows of it.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::owner;
use matrika_registry::contact::{Contact, State};
use matrika_registry::{ContactChange, Disclosable, contact};
use matrika_store::Failure;
use matrika_web::{Form, Reply};
use strum::IntoEnumIterator;

use super::{Account, Route};
use crate::entry::{self, address};
use crate::{act, page};

const MAILING: &str = "mailing_address.";

impl Account<'_, '_> {
    pub(super) async fn contact(&mut self) -> Reply {
        let (handle, t) = (&self.owner.handle, self.ctx.t);
        let Contact { data, state, .. } = act::read(self.ctx, async |tx| {
            contact::read(tx, handle).await.map_err(Failure::widen)
        })
        .await?;
        let mut fields = address::show(
            self.fields("contact", entry::contact::write(&data))
                .input("name")
                .optional("organization"),
            "",
            true,
        );
        if state == State::Validated {
            fields = fields
                .note("message warn", t.get("contact-validated"))
                .checkbox("clear_validation");
        }
        let fields = entry::contact::show_ident(
            self.ctx,
            fields
                .optional("fax")
                .optional("notify_email")
                .optional("vat"),
        );
        let disclosure = self.fields(
            "disclosure",
            Form::default().with_each("disclosed", &data.disclosed),
        );
        let mailing = data
            .mailing_address
            .iter()
            .fold(Form::default(), |form, mailing| {
                address::write(form, MAILING, mailing)
            });
        self.show(
            &self
                .sheet("contact")
                .facts([
                    ("email", data.email.as_str().into()),
                    ("phone", data.phone.unwrap_or_default().into()),
                ])
                .links([(Route::Channels.path(), "channels")])
                .form(fields)
                .section("disclosure")
                .form(disclosure.checkboxes(
                    "disclosed",
                    page::choices(self.ctx, "item", Disclosable::iter()),
                ))
                .section("mailing")
                .form(address::show(
                    self.fields("mailing", mailing),
                    MAILING,
                    false,
                )),
        )
    }

    pub(super) async fn take_contact(&mut self, form: &Form) -> Result<Option<Response>> {
        let change = match self.ctx.submitted.which() {
            "disclosure" => {
                let is_shown =
                    |item: Disclosable| form.all("disclosed").any(|name| name == item.to_string());
                ContactChange {
                    disclosure: Disclosable::iter()
                        .map(|item| (item, is_shown(item)))
                        .collect(),
                    ..ContactChange::default()
                }
            }
            "mailing" => ContactChange {
                mailing_address: Some(address::read_optional(form, MAILING)),
                ..ContactChange::default()
            },
            _ => entry::contact::change(form),
        };
        let (handle, may_clear) = (&self.owner.handle, form.get("clear_validation").is_some());
        let is_done = act::change(self.ctx, async |tx| {
            owner::change_contact(tx, handle, change, may_clear).await
        })
        .await?;
        Ok(self.done(is_done, "saved"))
    }
}
