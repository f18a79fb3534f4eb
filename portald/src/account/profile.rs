//! The three account pages that edit the profile. Each replaces its own fields and leaves the rest.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::IdentityRefusal;
use matrika_identity::profile;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, Profile, UrlKind};
use matrika_registry::ObjectRefusal;
use matrika_store::Failure;
use matrika_value::{FieldErrors, Text, field};
use matrika_web::response::data_url;
use matrika_web::{Form, FormBuilder, PageBuilder, Reply};
use strum::IntoEnumIterator;

use super::{AccountPages, Route, picture};
use crate::act;
use crate::entry::profile::{ProfileField, read, show_list, write};
use crate::entry::{Inputs, address};

#[derive(Clone, Copy, PartialEq)]
enum ProfilePage {
    Main,
    Addresses,
    Links,
}

impl ProfilePage {
    /// The page that shows and saves a field.
    fn of_field(field: ProfileField) -> Self {
        match field {
            ProfileField::Nickname
            | ProfileField::BirthDate
            | ProfileField::Phones
            | ProfileField::Emails => Self::Main,
            ProfileField::Addresses => Self::Addresses,
            ProfileField::Urls | ProfileField::ImAccounts => Self::Links,
        }
    }

    /// The id of the page and of its form.
    fn id(self) -> &'static str {
        match self {
            Self::Main => "profile",
            Self::Addresses => "addresses",
            Self::Links => "links",
        }
    }

    /// Takes this page's fields from `input`, and all others from `stored`.
    fn merge(self, input: Profile, stored: Profile) -> Profile {
        use ProfileField as Field;

        Profile {
            nickname: self.pick(Field::Nickname, input.nickname, stored.nickname),
            birth_date: self.pick(Field::BirthDate, input.birth_date, stored.birth_date),
            addresses: self.pick(Field::Addresses, input.addresses, stored.addresses),
            phones: self.pick(Field::Phones, input.phones, stored.phones),
            im_accounts: self.pick(Field::ImAccounts, input.im_accounts, stored.im_accounts),
            urls: self.pick(Field::Urls, input.urls, stored.urls),
            emails: self.pick(Field::Emails, input.emails, stored.emails),
        }
    }

    fn pick<T>(self, field: ProfileField, input: T, stored: T) -> T {
        if Self::of_field(field) == self {
            input
        } else {
            stored
        }
    }
}

/// Adds the inputs of one profile field to a form.
fn show_field<'a>(t: Text<'_>, mut form: FormBuilder<'a>, field: ProfileField) -> FormBuilder<'a> {
    match field {
        ProfileField::Nickname => form.optional("nickname"),
        ProfileField::BirthDate => form.optional("birth_date"),
        ProfileField::Phones => {
            show_list::<PhoneKind>(t, form.heading("item-phones"), "phones", Inputs::All)
        }
        ProfileField::Emails => {
            form.heading("item-emails")
                .list("emails", &t.get("item-email"), true)
        }
        ProfileField::Addresses => {
            for kind in AddressKind::iter() {
                form = form.heading(&format!("address-{kind}"));
                form = address::show(form, &format!("{kind}."), Inputs::All);
            }
            form
        }
        ProfileField::Urls => {
            show_list::<UrlKind>(t, form.heading("item-urls"), "urls", Inputs::All)
        }
        ProfileField::ImAccounts => show_list::<ImKind>(
            t,
            form.heading("item-im_accounts"),
            "im_accounts",
            Inputs::All,
        ),
    }
}

impl<'a> AccountPages<'_, 'a> {
    /// Shows the profile page that the route names.
    pub(super) async fn profile(&mut self) -> Reply {
        let account_id = self.owner.account_id;
        let (profile, picture) =
            act::read(
                self.ctx,
                async |tx| Ok(profile::read(tx, account_id).await?),
            )
            .await?;

        let page = match self.route {
            Route::Addresses => ProfilePage::Addresses,
            Route::Links => ProfilePage::Links,
            _ => ProfilePage::Main,
        };
        let mut form = self.fields(page.id(), write(&profile));
        for field in ProfileField::iter() {
            if ProfilePage::of_field(field) == page {
                form = show_field(self.ctx.t, form, field);
            }
        }

        let sheet = match page {
            ProfilePage::Main => self.main_profile_page(form, picture),
            ProfilePage::Addresses | ProfilePage::Links => self.page_builder(page.id()).form(form),
        };
        self.show(&sheet)
    }

    /// Builds the main page: links to the other two, the form, and the picture.
    fn main_profile_page(
        &self,
        form: FormBuilder<'a>,
        picture: Option<Vec<u8>>,
    ) -> PageBuilder<'a> {
        let mut sheet = self
            .page_builder(ProfilePage::Main.id())
            .links([
                (Route::Addresses.path(), "addresses"),
                (Route::Links.path(), "links"),
            ])
            .form(form)
            .section("picture");

        if let Some(bytes) = picture
            && let Some(media_type) = field::image_type(&bytes)
        {
            let source = data_url(media_type, &bytes);
            sheet = sheet
                .image("portrait", source, self.ctx.t.get("item-picture"))
                .form(self.button("remove_picture"));
        }
        sheet.form(self.fields("picture", Form::default()).file("picture"))
    }

    /// Handles a form that was submitted from any of the profile pages.
    pub(super) async fn submit_profile(&mut self, form: &Form) -> Result<Option<Response>> {
        let is_saved = match form.text("do") {
            "picture" => self.upload_picture().await?,
            // The button's form is `remove_picture`.
            id if id.ends_with("picture") => self.save_picture(None).await?,
            "addresses" => self.save_profile(ProfilePage::Addresses, form).await?,
            "links" => self.save_profile(ProfilePage::Links, form).await?,
            _ => self.save_profile(ProfilePage::Main, form).await?,
        };
        Ok(self.done(is_saved, "saved"))
    }

    async fn upload_picture(&mut self) -> Result<bool> {
        let upload = self.ctx.submitted.file("picture").unwrap_or_default();
        match picture::reencode(upload).await? {
            Ok(picture) => self.save_picture(Some(&picture)).await,
            Err(message_id) => {
                self.ctx
                    .submitted
                    .add_error("picture", self.ctx.t.get(message_id));
                // The form now has an error, so this only logs the refusal and changes nothing.
                self.save_picture(None).await
            }
        }
    }

    async fn save_picture(&mut self, picture: Option<&[u8]>) -> Result<bool> {
        let handle = &self.owner.handle;
        act::submit_once(self.ctx, async |tx| {
            profile::set_picture(tx, handle, picture).await
        })
        .await
    }

    async fn save_profile(&mut self, page: ProfilePage, form: &Form) -> Result<bool> {
        let handle = &self.owner.handle;
        let account_id = self.owner.account_id;
        let mut errors = FieldErrors::default();
        let input = read(form, &mut errors);

        act::submit_once(self.ctx, async |tx| {
            let (stored, _) = profile::read(tx, account_id).await?;
            let merged = page.merge(input, stored);

            // Saving checks the profile too. Checking it here reports all errors at once, even if
            // the date of birth could not be read.
            match profile::clean(tx, handle, &merged).await {
                Ok(_) => {}
                Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::Invalid(more)))) => {
                    errors.0.extend(more.0)
                }
                Err(other) => return Err(other),
            }
            errors.into_result()?;

            profile::save(tx, handle, &merged).await
        })
        .await
    }
}
