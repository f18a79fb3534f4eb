//! The checklist for validation by letter or in person.

use matrika_validation::paper;
use matrika_validation::paper::{Authority, Checklist, Evidence, Legalisation, Wording};
use matrika_validation::staff::archive::{Purpose, Scans};
use matrika_value::{FieldErrors, field};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use super::{Answer, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) fn ask_for_scans(
        &self,
        fields: FormBuilder<'a>,
        purposes: &[Purpose],
    ) -> FormBuilder<'a> {
        purposes
            .iter()
            .fold(fields, |fields, purpose| fields.file(purpose.into()))
            .checkbox("no_identity_document")
    }

    pub(super) fn scans(&self) -> Scans {
        let submitted = &self.ctx.submitted;
        Scans {
            files: Purpose::iter()
                .filter_map(|purpose| Some((purpose, submitted.file(purpose.into())?.into())))
                .collect(),
            hold_no_identity_document: submitted.values.get("no_identity_document").is_some(),
        }
    }

    /// The stored date of birth is not shown: it is typed from the papers, and compared.
    pub(super) async fn checklist(&mut self) -> Answer {
        let Some(data) = self.read_contact().await?.map(|contact| contact.data) else {
            return Ok(None);
        };
        let ctx = &*self.ctx;
        let fields = self
            .fields("papers", Form::default())
            .hidden("compared_with", paper::fingerprint(&data));
        let fields = fields
            .radios("evidence", page::choices(ctx, "evidence", Evidence::iter()))
            .checkbox("name_matches")
            .checkbox("address_matches");
        let fields = if data.organization.is_none() {
            fields.input("shown_birth_date")
        } else {
            fields
        };
        let fields = self.ask_for_papers(fields, data.organization.is_some());
        let facts = [
            ("handle", Route::Contact.link(&self.subject)),
            ("name", data.name.into()),
            ("organization", data.organization.unwrap_or_default().into()),
            ("address", data.address.for_envelope().join("\n").into()),
        ];
        let refusal = self.ask_for_scans(
            self.button("refuse_papers").input("note"),
            &[Purpose::Request],
        );
        self.show(
            &self
                .sheet()
                .facts(facts)
                .form(fields)
                .section("refusal")
                .form(refusal),
        )
    }

    /// What any request on paper must come with.
    pub(super) fn ask_for_papers(
        &self,
        fields: FormBuilder<'a>,
        is_organization: bool,
    ) -> FormBuilder<'a> {
        let ctx = &*self.ctx;
        let (fields, purposes) = match is_organization {
            false => (fields, &[Purpose::Request, Purpose::Translation][..]),
            true => (
                fields
                    .radios(
                        "authority",
                        page::choices(ctx, "authority", Authority::iter()),
                    )
                    .input("extract_date")
                    .checkbox("is_represented")
                    .input("power_date"),
                &[
                    Purpose::Request,
                    Purpose::Proof,
                    Purpose::Power,
                    Purpose::Translation,
                ][..],
            ),
        };
        let fields = fields
            .radios(
                "legalisation",
                page::choices(ctx, "legalisation", Legalisation::iter()),
            )
            .radios("wording", page::choices(ctx, "wording", Wording::iter()));
        self.ask_for_scans(fields.heading("scans"), purposes)
    }

    pub(super) fn read_checklist(&mut self, form: &Form) -> Checklist {
        let mut errors = FieldErrors::default();
        let [birth_date, extract_date, power_date] =
            ["shown_birth_date", "extract_date", "power_date"]
                .map(|name| errors.optional(name, form.get(name), field::date));
        self.ctx.submitted.add_errors(self.ctx.t, errors);
        Checklist {
            compared_with: form.text("compared_with").into(),
            evidence: form.text("evidence").parse().ok(),
            name_matches: form.get("name_matches").is_some(),
            address_matches: form.get("address_matches").is_some(),
            authority: form.text("authority").parse().ok(),
            is_represented: form.get("is_represented").is_some(),
            legalisation: form.text("legalisation").parse().ok(),
            wording: form.text("wording").parse().ok(),
            birth_date,
            extract_date,
            power_date,
        }
    }

    pub(super) async fn take_papers(&mut self, form: &Form) -> Answer {
        let (handle, scans, checklist) = (self.handle(), self.scans(), self.read_checklist(form));
        let is_done = act::change(self.ctx, async |tx| match form.text("do") {
            "papers" => paper::validate(tx, &handle, &checklist, &scans).await,
            _ => paper::refuse(tx, &handle, form.text("note"), &scans).await,
        })
        .await?;
        self.done(is_done, Route::Contact)
    }
}
