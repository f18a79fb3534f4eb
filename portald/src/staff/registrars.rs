//! Registrars and their credentials.

use anyhow::Result;
use matrika_registry::login::Access;
use matrika_registry::registrar;
use matrika_registry::registrar::{Listed, RegistrarData};
use matrika_store::password::PasswordHash;
use matrika_store::secret::random_text;
use matrika_web::Form;

use super::providers::fingerprints;
use super::{Answer, Route, Staff};
use crate::act;

impl Staff<'_, '_> {
    /// Less the identity registrar: its credentials read every identity's contact, so only the operator sets them.
    async fn all_registrars(&mut self) -> Result<Vec<Listed>> {
        let ours = act::read(self.ctx, async |tx| Ok(registrar::built_in(tx).await?)).await?;
        let all = act::find(self.ctx, async |tx| registrar::list(tx).await)
            .await?
            .unwrap_or_default();
        Ok(all
            .into_iter()
            .filter(|one| one.handle != ours.handle)
            .collect())
    }

    pub(super) async fn registrars(&mut self) -> Answer {
        let all = self.all_registrars().await?;
        let rows = all.into_iter().map(|one| {
            vec![
                Route::Registrar.link(one.handle),
                one.data.organization.into(),
                self.flag(one.suspended),
            ]
        });
        self.show(
            &self
                .sheet()
                .table(&["registrar", "organization", "suspended"], rows)
                .links([(Route::Registrar.path(), "new-registrar")]),
        )
    }

    /// With no subject, a new one.
    pub(super) async fn registrar(&mut self) -> Answer {
        let (handle, t) = (self.handle(), self.ctx.t);
        let (fields, certificates) = match self
            .all_registrars()
            .await?
            .into_iter()
            .find(|one| one.handle == handle)
        {
            None if self.subject.is_empty() => (
                self.fields("save", Form::default().with("new_password", "on"))
                    .labelled_input("handle", t.get("label-registrar")),
                Vec::new(),
            ),
            None => return Ok(None),
            Some(Listed {
                data,
                certificates,
                suspended,
                ..
            }) => {
                let initial = Form::default()
                    .with("organization", data.organization)
                    .with_each("url", data.url)
                    .with_each("phone", data.phone);
                (
                    self.fields(
                        "save",
                        initial
                            .with_each("address", data.address)
                            .with_each("suspended", suspended.then_some("on")),
                    ),
                    certificates,
                )
            }
        };
        let fields = fields
            .input("organization")
            .optional("url")
            .optional("phone")
            .list("address", &t.get("address-line"), true);
        let fields = fields
            .file("certificate")
            .file("second_certificate")
            .checkbox("new_password")
            .checkbox("suspended");
        self.show(
            &self
                .sheet()
                .facts([
                    ("registrar", handle.into()),
                    ("fingerprint", fingerprints(&certificates).into()),
                ])
                .form(fields),
        )
    }

    pub(super) async fn take_registrar(&mut self, form: &Form) -> Answer {
        let certificates: Vec<_> = ["certificate", "second_certificate"]
            .into_iter()
            .filter_map(|field| self.certificate(field))
            .collect();
        let (is_new, text) = (self.subject.is_empty(), |name| {
            form.given(name).map(String::from)
        });
        let handle = if is_new {
            form.text("handle").parse().unwrap_or_default()
        } else {
            self.handle()
        };
        if !is_new
            && self
                .all_registrars()
                .await?
                .iter()
                .all(|one| one.handle != handle)
        {
            return Ok(None);
        }
        let data = RegistrarData {
            organization: form.text("organization").into(),
            url: text("url"),
            phone: text("phone"),
            address: form.all("address").map(Into::into).collect(),
        };
        let password = form.get("new_password").map(|_| random_text::<16>());
        let hash = if let Some(password) = &password {
            Some(PasswordHash::new(&password.as_str().into()).await?)
        } else {
            None
        };
        let access = Access {
            password: hash,
            certificates,
            suspended: Some(form.get("suspended").is_some()),
        };
        let saved = act::perform_any(self.ctx, async |tx| {
            let registrar = if is_new {
                registrar::create(tx, &handle, &data).await?
            } else {
                registrar::require(tx, &handle).await?
            };
            registrar::update(tx, &registrar, |old| *old = data).await?;
            access.apply(tx, &registrar).await
        })
        .await?;
        match password.filter(|_| saved.is_some()) {
            Some(password) => self.show(
                &self
                    .sheet()
                    .facts([("registrar", Route::Registrar.link(&handle))])
                    .text(self.ctx.t.get("password-once"))
                    .verbatim(password),
            ),
            None => self.done(saved.is_some(), Route::Registrars),
        }
    }
}
