//! Lists, creates and edits registrars and their EPP credentials.

use anyhow::Result;
use matrika_registry::login::LoginChange;
use matrika_registry::registrar;
use matrika_registry::registrar::{RegistrarData, RegistrarListing};
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_value::Handle;
use matrika_web::{Form, FormBuilder};

use super::{OptionalReply, Route, Staff, certificates};
use crate::act;

impl<'a> Staff<'_, 'a> {
    /// Loads every registrar except the identity registrar. Its credentials can read every
    /// identity's contact, so only the operator may set them.
    async fn load_registrars(&mut self) -> Result<Vec<RegistrarListing>> {
        let built_in = act::read(self.ctx, async |tx| Ok(registrar::built_in(tx).await?)).await?;
        let registrars = act::find(self.ctx, async |tx| registrar::list(tx).await).await?;

        let mut registrars = registrars.unwrap_or_default();
        registrars.retain(|registrar| registrar.handle != built_in.handle);
        Ok(registrars)
    }

    async fn find_registrar(&mut self, handle: &Handle) -> Result<Option<RegistrarListing>> {
        let mut registrars = self.load_registrars().await?.into_iter();
        Ok(registrars.find(|registrar| registrar.handle == *handle))
    }

    pub(super) async fn registrars(&mut self) -> OptionalReply {
        let registrars = self.load_registrars().await?;

        let rows = registrars.into_iter().map(|registrar| {
            vec![
                Route::Registrar.link(registrar.handle),
                registrar.data.organization.into(),
                self.yes_or_no(registrar.suspended),
            ]
        });
        let page = self
            .page_builder()
            .table(&["registrar", "organization", "suspended"], rows)
            .links([(Route::Registrar.path(), "new-registrar")]);
        self.show(&page)
    }

    /// Shows the form that edits a registrar or, if the page has no subject, creates one.
    pub(super) async fn registrar(&mut self) -> OptionalReply {
        let handle = self.subject_handle();
        let stored = self.find_registrar(&handle).await?;
        if stored.is_none() && !self.subject.is_empty() {
            return Ok(None);
        }

        let fingerprints = match &stored {
            Some(registrar) => certificates::fingerprints(&registrar.certificates),
            None => String::new(),
        };
        let page = self
            .page_builder()
            .facts([
                ("registrar", handle.into()),
                ("fingerprint", fingerprints.into()),
            ])
            .form(self.registrar_form(stored));
        self.show(&page)
    }

    fn registrar_form(&self, stored: Option<RegistrarListing>) -> FormBuilder<'a> {
        let t = self.ctx.t;
        let fields = match stored {
            Some(registrar) => self.fields("save", write_registrar(registrar)),
            None => self
                .fields("save", Form::default().with("new_password", "on"))
                .labelled_input("handle", t.get("label-registrar")),
        };
        fields
            .input("organization")
            .optional("url")
            .optional("phone")
            .list("address", &t.get("address-line"), true)
            .file("certificate")
            .file("second_certificate")
            .checkbox("new_password")
            .checkbox("suspended")
    }

    pub(super) async fn submit_registrar(&mut self, form: &Form) -> OptionalReply {
        let mut certificates = Vec::new();
        for field in ["certificate", "second_certificate"] {
            if let Some(der) = certificates::read_upload(self.ctx, field) {
                certificates.push(der);
            }
        }

        let is_new = self.subject.is_empty();
        let handle = if is_new {
            form.text("handle").parse().unwrap_or_default()
        } else {
            self.subject_handle()
        };
        if !is_new && self.find_registrar(&handle).await?.is_none() {
            return Ok(None);
        }

        let data = read_registrar(form);
        let new_password = form.get("new_password").is_some().then(random_text::<16>);
        let password_hash = match &new_password {
            Some(password) => Some(PasswordHash::new(&password.as_str().into()).await?),
            None => None,
        };
        let access = LoginChange {
            password: password_hash,
            certificates,
            suspended: Some(form.get("suspended").is_some()),
        };

        let saved = act::submit_any(self.ctx, async |tx| {
            let registrar = if is_new {
                registrar::create(tx, &handle, &data).await?
            } else {
                registrar::require(tx, &handle).await?
            };
            registrar::update(tx, &registrar, |old| *old = data).await?;
            access.apply(tx, &registrar).await
        })
        .await?;

        let is_done = saved.is_some();
        if is_done && let Some(password) = new_password {
            return self.show_new_password(&handle, password);
        }
        self.done(is_done, Route::Registrars)
    }

    /// Shows a registrar's generated password. Only its hash is stored, so it is shown just once.
    fn show_new_password(&self, handle: &Handle, password: String) -> OptionalReply {
        let page = self
            .page_builder()
            .facts([("registrar", Route::Registrar.link(handle))])
            .text(self.ctx.t.get("password-once"))
            .verbatim(password);
        self.show(&page)
    }
}

fn write_registrar(registrar: RegistrarListing) -> Form {
    Form::default()
        .with("organization", registrar.data.organization)
        .with_each("url", registrar.data.url)
        .with_each("phone", registrar.data.phone)
        .with_each("address", registrar.data.address)
        .with_each("suspended", registrar.suspended.then_some("on"))
}

fn read_registrar(form: &Form) -> RegistrarData {
    RegistrarData {
        organization: form.text("organization").into(),
        url: form.non_blank("url").map(Into::into),
        phone: form.non_blank("phone").map(Into::into),
        address: form.all("address").map(Into::into).collect(),
    }
}
