//! Advanced providers.

use anyhow::Result;
use matrika_identity::relying_party;
use matrika_identity::relying_party::RelyingParty;
use matrika_pki::Certificate;
use matrika_value::Problem;
use matrika_web::Form;

use super::{Answer, Route, Staff};
use crate::act;

impl Staff<'_, '_> {
    async fn all_providers(&mut self) -> Result<Vec<RelyingParty>> {
        Ok(
            act::find(self.ctx, async |tx| relying_party::list(tx).await)
                .await?
                .unwrap_or_default(),
        )
    }

    pub(super) async fn providers(&mut self) -> Answer {
        let rows: Vec<_> = self
            .all_providers()
            .await?
            .into_iter()
            .map(|one| {
                vec![
                    Route::Provider.link(one.realm),
                    one.name.into(),
                    self.flag(one.active),
                ]
            })
            .collect();
        self.show(
            &self
                .sheet()
                .table(&["realm", "title", "active"], rows)
                .links([(Route::Provider.path(), "new-provider")]),
        )
    }

    /// With no subject, a new one.
    pub(super) async fn provider(&mut self) -> Answer {
        let one = match self
            .all_providers()
            .await?
            .into_iter()
            .find(|one| one.realm == self.subject)
        {
            None if self.subject.is_empty() => RelyingParty {
                active: true,
                ..RelyingParty::default()
            },
            None => return Ok(None),
            Some(one) => one,
        };
        let initial = Form::default()
            .with("name", one.name)
            .with("address", one.address)
            .with("contact", one.contact)
            .with("url", one.url);
        let fields = self.fields(
            "save",
            initial.with_each("active", one.active.then_some("on")),
        );
        let fields = if one.realm.is_empty() {
            fields.input("realm")
        } else {
            fields
        };
        let fields = fields
            .labelled_input("name", self.ctx.t.get("label-title"))
            .input("address")
            .input("contact")
            .input("url")
            .file("certificate")
            .file("logo");
        self.show(
            &self
                .sheet()
                .facts([
                    ("realm", one.realm.into()),
                    ("fingerprint", fingerprints(&[one.certificate]).into()),
                ])
                .form(fields.checkbox("active")),
        )
    }

    /// In DER, if a file was chosen. One that cannot be read is an error of its field.
    pub(super) fn certificate(&mut self, field: &str) -> Option<Vec<u8>> {
        let certificate = Certificate::from_file(&self.ctx.submitted.file(field)?);
        certificate
            .inspect_err(|_| {
                self.ctx
                    .submitted
                    .error(field, self.ctx.t.get("not-certificate"))
            })
            .ok()
            .map(|certificate| certificate.der())
    }

    pub(super) async fn take_provider(&mut self, form: &Form) -> Answer {
        let (certificate, logo, realm) = (
            self.certificate("certificate"),
            self.ctx.submitted.file("logo"),
            self.subject.parse().ok(),
        );
        if realm.is_none() && self.ctx.submitted.file("certificate").is_none() {
            self.ctx
                .submitted
                .error("certificate", self.ctx.t.problem(Problem::Missing));
        }
        let changed = |old: RelyingParty| {
            let [name, address, url] =
                ["name", "address", "url"].map(|name| form.text(name).into());
            let (certificate, logo) = (
                certificate.unwrap_or(old.certificate),
                logo.map(Vec::from).or(old.logo),
            );
            RelyingParty {
                realm: old.realm,
                name,
                address,
                url,
                certificate,
                logo,
                contact: form.text("contact").parse().unwrap_or_default(),
                active: form.get("active").is_some(),
            }
        };
        let is_done = act::change_any(self.ctx, async |tx| match realm {
            Some(realm) => {
                relying_party::update(tx, &realm, |old| *old = changed(old.clone())).await
            }
            None => {
                relying_party::add(
                    tx,
                    &changed(RelyingParty {
                        realm: form.text("realm").into(),
                        ..RelyingParty::default()
                    }),
                )
                .await
            }
        })
        .await?;
        self.done(is_done, Route::Providers)
    }
}

pub(super) fn fingerprints(certificates: &[Vec<u8>]) -> String {
    certificates
        .iter()
        .flat_map(|der| Certificate::from_der(der))
        .map(|certificate| certificate.fingerprint())
        .collect::<Vec<_>>()
        .join("\n")
}
