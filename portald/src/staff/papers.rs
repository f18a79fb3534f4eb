//! The checklist with which staff validate a contact from papers sent by letter or shown in person.

use matrika_registry::ContactData;
use matrika_validation::paper;
use matrika_validation::paper::archive::{DocumentKind, Scans};
use matrika_validation::paper::{Authority, Checklist, Evidence, Legalisation, Wording};
use matrika_value::{FieldErrors, field};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use super::{OptionalReply, Route, Staff};
use crate::{act, page};

/// The documents that may come with a person's request.
const PERSON_SCANS: &[DocumentKind] = &[DocumentKind::Request, DocumentKind::Translation];
/// The documents that may come with an organisation's request.
const ORGANIZATION_SCANS: &[DocumentKind] = &[
    DocumentKind::Request,
    DocumentKind::Proof,
    DocumentKind::Power,
    DocumentKind::Translation,
];

impl<'a> Staff<'_, 'a> {
    /// Shows the checklist. The stored date of birth is not shown: the member types the date from
    /// the papers, and the registry compares the two.
    pub(super) async fn checklist(&mut self) -> OptionalReply {
        let Some(contact) = self.load_contact().await? else {
            return Ok(None);
        };
        let data = contact.data;

        let checklist_form = self.checklist_form(&data);
        let refusal_form = self.button("refuse_papers").input("note");
        let refusal_form = add_scan_inputs(refusal_form, &[DocumentKind::Request]);

        let page = self
            .page_builder()
            .facts([
                ("handle", Route::Contact.link(&self.subject)),
                ("name", data.name.into()),
                ("organization", data.organization.unwrap_or_default().into()),
                ("address", data.address.for_envelope().join("\n").into()),
            ])
            .form(checklist_form)
            .section("refusal")
            .form(refusal_form);
        self.show(&page)
    }

    fn checklist_form(&self, data: &ContactData) -> FormBuilder<'a> {
        let is_organization = data.organization.is_some();
        let evidence = page::choices(self.ctx, "evidence", Evidence::iter());

        let mut fields = self
            .fields("papers", Form::default())
            .hidden("compared_with", paper::fingerprint(data))
            .radios("evidence", evidence)
            .checkbox("name_matches")
            .checkbox("address_matches");
        if !is_organization {
            fields = fields.input("shown_birth_date");
        }
        self.add_paper_checks(fields, is_organization)
    }

    /// Adds the checks and the scans that every request on paper needs.
    pub(super) fn add_paper_checks(
        &self,
        mut fields: FormBuilder<'a>,
        is_organization: bool,
    ) -> FormBuilder<'a> {
        if is_organization {
            let authorities = page::choices(self.ctx, "authority", Authority::iter());
            fields = fields
                .radios("authority", authorities)
                .input("extract_date")
                .checkbox("is_represented")
                .input("power_date");
        }

        let legalisations = page::choices(self.ctx, "legalisation", Legalisation::iter());
        let wordings = page::choices(self.ctx, "wording", Wording::iter());
        fields = fields
            .radios("legalisation", legalisations)
            .radios("wording", wordings)
            .heading("scans");

        if is_organization {
            add_scan_inputs(fields, ORGANIZATION_SCANS)
        } else {
            add_scan_inputs(fields, PERSON_SCANS)
        }
    }

    pub(super) fn read_scans(&self) -> Scans {
        let submitted = &self.ctx.submitted;
        let files = DocumentKind::iter().filter_map(|purpose| {
            let content = submitted.file(purpose.into())?;
            Some((purpose, content.into()))
        });
        Scans {
            files: files.collect(),
            hold_no_identity_document: submitted.values.get("no_identity_document").is_some(),
        }
    }

    /// Reads the submitted checklist. A malformed date adds an error to the form.
    pub(super) fn read_checklist(&mut self, form: &Form) -> Checklist {
        let mut errors = FieldErrors::default();
        let mut read_date = |name| errors.optional(name, form.get(name), field::date);
        let checklist = Checklist {
            compared_with: form.text("compared_with").into(),
            evidence: form.text("evidence").parse().ok(),
            name_matches: form.get("name_matches").is_some(),
            address_matches: form.get("address_matches").is_some(),
            authority: form.text("authority").parse().ok(),
            is_represented: form.get("is_represented").is_some(),
            legalisation: form.text("legalisation").parse().ok(),
            wording: form.text("wording").parse().ok(),
            birth_date: read_date("shown_birth_date"),
            extract_date: read_date("extract_date"),
            power_date: read_date("power_date"),
        };
        self.ctx.submitted.add_errors(self.ctx.t, errors);
        checklist
    }

    pub(super) async fn submit_checklist(&mut self, form: &Form) -> OptionalReply {
        let handle = self.subject_handle();
        let scans = self.read_scans();
        let checklist = self.read_checklist(form);

        let is_done = act::submit_once(self.ctx, async |tx| match form.text("do") {
            "papers" => paper::validate(tx, &handle, &checklist, &scans).await,
            _ => paper::refuse(tx, &handle, form.text("note"), &scans).await,
        })
        .await?;
        self.done(is_done, Route::Contact)
    }
}

/// Adds a file input for each document, and a box to confirm that none shows an identity document.
fn add_scan_inputs<'a>(mut fields: FormBuilder<'a>, purposes: &[DocumentKind]) -> FormBuilder<'a> {
    for purpose in purposes {
        fields = fields.file(purpose.into());
    }
    fields.checkbox("no_identity_document")
}
