//! The profile, on three pages. Each form replaces its own items and leaves the rest.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::profile;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, Profile, UrlKind};
use matrika_value::{FieldErrors, field};
use matrika_web::response::data_url;
use matrika_web::{Form, PageBuilder, Reply};
use strum::IntoEnumIterator;

use super::{Account, Route, picture};
use crate::act;
use crate::entry::address;
use crate::entry::profile::{read, show_list, write};

impl<'a> Account<'_, 'a> {
    pub(super) async fn profile(&mut self) -> Reply {
        let (id, t) = (self.owner.account_id, self.ctx.t);
        let (profile, picture) =
            act::read(self.ctx, async |tx| Ok(profile::read(tx, id).await?)).await?;
        let sheet = match self.route {
            Route::Addresses => self.sheet("addresses").form(AddressKind::iter().fold(
                self.fields("addresses", write(&profile)),
                |fields, kind| {
                    address::show(
                        fields.heading(&format!("address-{kind}")),
                        &format!("{kind}."),
                        true,
                    )
                },
            )),
            Route::Links => {
                let fields = show_list::<UrlKind>(
                    t,
                    self.fields("links", write(&profile)).heading("item-urls"),
                    "urls",
                    true,
                );
                self.sheet("links").form(show_list::<ImKind>(
                    t,
                    fields.heading("item-im_accounts"),
                    "im_accounts",
                    true,
                ))
            }
            _ => self.main_page(&profile, picture),
        };
        self.show(&sheet)
    }

    fn main_page(&self, profile: &Profile, picture: Option<Vec<u8>>) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let fields = self
            .fields("profile", write(profile))
            .optional("nickname")
            .optional("birth_date");
        let fields = show_list::<PhoneKind>(t, fields.heading("item-phones"), "phones", true)
            .heading("item-emails")
            .list("emails", &t.get("item-email"), true);
        let mut sheet = self
            .sheet("profile")
            .links([
                (Route::Addresses.path(), "addresses"),
                (Route::Links.path(), "links"),
            ])
            .form(fields)
            .section("picture");
        if let Some((media_type, bytes)) =
            picture.and_then(|bytes| Some((field::image_type(&bytes)?, bytes)))
        {
            sheet = sheet
                .image(
                    "portrait",
                    data_url(media_type, &bytes),
                    t.get("item-picture"),
                )
                .form(self.button("remove_picture"));
        }
        sheet.form(self.fields("picture", Form::default()).file("picture"))
    }

    pub(super) async fn take_profile(&mut self, form: &Form) -> Result<Option<Response>> {
        let (handle, id, which, mut errors) = (
            &self.owner.handle,
            self.owner.account_id,
            form.text("do"),
            FieldErrors::default(),
        );
        let is_done = if which.ends_with("picture") {
            let picture = if which == "picture" {
                Some(
                    picture::reencoded(self.ctx.submitted.file("picture").unwrap_or_default())
                        .await?,
                )
            } else {
                None
            };
            let picture = picture.transpose().unwrap_or_else(|id| {
                self.ctx.submitted.error("picture", self.ctx.t.get(id));
                None
            });
            act::change(self.ctx, async |tx| {
                profile::set_picture(tx, handle, picture.as_deref()).await
            })
            .await?
        } else {
            let typed = read(form, &mut errors);
            act::change(self.ctx, async |tx| {
                let (stored, _) = profile::read(tx, id).await?;
                let new = match which {
                    "addresses" => Profile {
                        addresses: typed.addresses,
                        ..stored
                    },
                    "links" => Profile {
                        urls: typed.urls,
                        im_accounts: typed.im_accounts,
                        ..stored
                    },
                    _ => Profile {
                        addresses: stored.addresses,
                        urls: stored.urls,
                        im_accounts: stored.im_accounts,
                        ..typed
                    },
                };
                errors.0.extend(
                    new.cleaned(tx.settings.calling_code, tx.settings.today(tx.now))
                        .err()
                        .unwrap_or_default()
                        .0,
                );
                profile::save(tx, handle, &errors.or(new)?).await
            })
            .await?
        };
        Ok(self.done(is_done, "saved"))
    }
}
