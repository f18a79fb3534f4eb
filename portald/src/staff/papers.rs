//! The checklist with which staff validate a contact from papers sent by letter or shown in person.

use askama::Template;
use matrika_registry::contact::Contact;
use matrika_validation::paper::archive::{DocumentKind, Scans};
use matrika_validation::paper::{self, Authority, Checklist, Evidence, Legalisation, Wording};
use matrika_value::{FieldErrors, field};
use serde::Deserialize;
use strum::IntoEnumIterator;

use super::{RefusalForm, Subject, contacts, url_for};
use crate::extract::{Checkbox, Posted, Query};
use crate::reply::{self, Reply};
use crate::{Context, act};

/// The stored date of birth is not shown: the member types the date from the papers, and the
/// registry compares the two.
#[derive(Template)]
#[template(path = "staff/validate.html")]
struct ChecklistPage<'a> {
    ctx: &'a Context,
    contact: Contact,
}

pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let contact = contacts::load(&ctx, &subject).await?;
    ctx.show(
        "staff-validate-title",
        &ChecklistPage { ctx: &ctx, contact },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ChecklistForm {
    compared_with: String,
    evidence: String,
    name_matches: Checkbox,
    address_matches: Checkbox,
    shown_birth_date: String,
    authority: String,
    extract_date: String,
    is_represented: Checkbox,
    power_date: String,
    legalisation: String,
    wording: String,
}

impl ChecklistForm {
    /// Reads the checklist. A malformed date adds an error to the form.
    pub fn read(self, ctx: &Context) -> Checklist {
        let mut errors = FieldErrors::default();
        let checklist = Checklist {
            compared_with: self.compared_with,
            evidence: self.evidence.parse().ok(),
            name_matches: self.name_matches.is_ticked,
            address_matches: self.address_matches.is_ticked,
            authority: self.authority.parse().ok(),
            is_represented: self.is_represented.is_ticked,
            legalisation: self.legalisation.parse().ok(),
            wording: self.wording.parse().ok(),
            birth_date: errors.optional(
                "shown_birth_date",
                Some(&self.shown_birth_date),
                field::date,
            ),
            extract_date: errors.optional("extract_date", Some(&self.extract_date), field::date),
            power_date: errors.optional("power_date", Some(&self.power_date), field::date),
        };
        ctx.add_errors(errors);
        checklist
    }
}

pub fn read_scans(ctx: &Context) -> Scans {
    let files = DocumentKind::iter().filter_map(|purpose| {
        let content = ctx.submitted.file(purpose.into())?;
        Some((purpose, content.into()))
    });
    Scans {
        files: files.collect(),
        hold_no_identity_document: ctx.submitted.values.get("no_identity_document").is_some(),
    }
}

pub async fn validate(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<ChecklistForm>,
) -> Reply {
    let handle = subject.handle();
    let checklist = form.read(&ctx);
    let scans = read_scans(&ctx);
    if act::submit_once(&ctx, async |tx| {
        paper::validate(tx, &handle, &checklist, &scans).await
    })
    .await?
    {
        return reply::done(&url_for("/contact", handle), "saved");
    }
    page(ctx, Query(subject)).await
}

pub async fn refuse(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<RefusalForm>,
) -> Reply {
    let handle = subject.handle();
    let scans = read_scans(&ctx);
    if act::submit_once(&ctx, async |tx| {
        paper::refuse(tx, &handle, &form.note, &scans).await
    })
    .await?
    {
        return reply::done(&url_for("/contact", handle), "saved");
    }
    page(ctx, Query(subject)).await
}
