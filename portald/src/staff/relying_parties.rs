//! Lists, creates and edits the relying parties that have a contract, and so the Advanced tier.

use anyhow::Result;
use matrika_identity::relying_party;
use matrika_identity::relying_party::RelyingParty;
use matrika_value::Problem;
use matrika_web::{Form, FormBuilder};

use super::{OptionalReply, Route, Staff, certificates};
use crate::act;

impl<'a> Staff<'_, 'a> {
    async fn load_relying_parties(&mut self) -> Result<Vec<RelyingParty>> {
        let parties = act::find(self.ctx, async |tx| relying_party::list(tx).await).await?;
        Ok(parties.unwrap_or_default())
    }

    pub(super) async fn relying_parties(&mut self) -> OptionalReply {
        let parties = self.load_relying_parties().await?;

        let rows = parties.into_iter().map(|party| {
            vec![
                Route::RelyingParty.link(party.realm),
                party.name.into(),
                self.yes_or_no(party.active),
            ]
        });
        let page = self
            .page_builder()
            .table(&["realm", "title", "active"], rows)
            .links([(Route::RelyingParty.path(), "new-provider")]);
        self.show(&page)
    }

    /// Shows the form that edits a relying party or, if the page has no subject, creates one.
    pub(super) async fn relying_party(&mut self) -> OptionalReply {
        let parties = self.load_relying_parties().await?;
        let stored = parties
            .into_iter()
            .find(|party| party.realm == self.subject);
        let party = match stored {
            Some(party) => party,
            None if self.subject.is_empty() => RelyingParty {
                active: true,
                ..RelyingParty::default()
            },
            None => return Ok(None),
        };

        let fields = self.relying_party_form(&party);
        let fingerprint = certificates::fingerprints(&[party.certificate]);
        let page = self
            .page_builder()
            .facts([
                ("realm", party.realm.into()),
                ("fingerprint", fingerprint.into()),
            ])
            .form(fields);
        self.show(&page)
    }

    fn relying_party_form(&self, party: &RelyingParty) -> FormBuilder<'a> {
        let initial = Form::default()
            .with("name", &party.name)
            .with("address", &party.address)
            .with("contact", &party.contact)
            .with("url", &party.url)
            .with_each("active", party.active.then_some("on"));

        let mut fields = self.fields("save", initial);
        if party.realm.is_empty() {
            fields = fields.input("realm");
        }
        fields
            .labelled_input("name", self.ctx.t.get("label-title"))
            .input("address")
            .input("contact")
            .input("url")
            .file("certificate")
            .file("logo")
            .checkbox("active")
    }

    pub(super) async fn submit_relying_party(&mut self, form: &Form) -> OptionalReply {
        let certificate = certificates::read_upload(self.ctx, "certificate");
        let logo = self.ctx.submitted.file("logo").map(Vec::from);
        let existing_realm = self.subject.parse().ok();
        if existing_realm.is_none() && self.ctx.submitted.file("certificate").is_none() {
            let text = self.ctx.t.problem(Problem::Missing);
            self.ctx.submitted.add_error("certificate", text);
        }

        let is_done = act::submit_once_any(self.ctx, async |tx| {
            if let Some(realm) = existing_realm {
                let edit = |party: &mut RelyingParty| apply_form(party, form, certificate, logo);
                return relying_party::update(tx, &realm, edit).await;
            }

            let mut party = RelyingParty {
                realm: form.text("realm").into(),
                ..RelyingParty::default()
            };
            apply_form(&mut party, form, certificate, logo);
            relying_party::add(tx, &party).await
        })
        .await?;
        self.done(is_done, Route::RelyingParties)
    }
}

/// Copies the form into a relying party. The certificate and the logo change only if uploaded.
fn apply_form(
    party: &mut RelyingParty,
    form: &Form,
    certificate: Option<Vec<u8>>,
    logo: Option<Vec<u8>>,
) {
    party.name = form.text("name").into();
    party.address = form.text("address").into();
    party.url = form.text("url").into();
    party.contact = form.text("contact").parse().unwrap_or_default();
    party.active = form.get("active").is_some();
    if let Some(certificate) = certificate {
        party.certificate = certificate;
    }
    if logo.is_some() {
        party.logo = logo;
    }
}
