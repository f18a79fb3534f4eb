//! Amends a contact by court order, and exports a contact's data for a public authority.

use askama::Template;
use matrika_registry::{ContactChange, contact};
use matrika_validation::staff::{court_order, lookup};
use matrika_web::Form;
use serde::Deserialize;

use super::{Subject, contacts, url_for};
use crate::edit::Fields;
use crate::extract::{Posted, Query};
use crate::reply::{self, Reply};
use crate::{Context, act, entry};

#[rustfmt::skip]
const AMENDED_FIELDS: Fields = Fields(&[
    "name", "organization", "street1", "street2", "street3", "city", "postal_code", "region", "country",
    "email", "phone", "fax", "notify_email", "vat", "ident_type", "ident",
]);

#[derive(Template)]
#[template(path = "staff/amend.html")]
struct AmendmentPage<'a> {
    ctx: &'a Context,
    handle: String,
    stored: Form,
}

pub async fn amendment_page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let contact = contacts::load(&ctx, &subject).await?;
    let stored = entry::contact::write_with_channels(&contact.data);
    ctx.show(
        "staff-amend-title",
        &AmendmentPage {
            ctx: &ctx,
            handle: contact.header.handle,
            stored,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AmendmentForm {
    court_order: String,
}

pub async fn amend(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<AmendmentForm>,
) -> Reply {
    let handle = subject.handle();
    ctx.update_record(|record| record.with("court_order", &form.court_order));
    let is_done = act::submit_once_any(&ctx, async |tx| {
        let stored = entry::contact::write_with_channels(&contact::read(tx, &handle).await?.data);
        let values = AMENDED_FIELDS
            .merge(&stored, &ctx.submitted.values)
            .without_conflicts()?;
        let change = ContactChange {
            email: Some(values.text("email").into()),
            phone: Some(values.text("phone").into()),
            ..entry::contact::read_change(&values)
        };
        court_order::amend(tx, &handle, &form.court_order, change).await
    })
    .await?;

    if is_done {
        return reply::done(&url_for("/contact", handle), "saved");
    }
    amendment_page(ctx, Query(subject)).await
}

#[derive(Template)]
#[template(path = "staff/export.html")]
struct ExportPage<'a> {
    ctx: &'a Context,
    initial: Form,
}

pub async fn export_page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let initial = Form::default().with("handle", subject.of);
    ctx.show("staff-authority-title", &ExportPage { ctx: &ctx, initial })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ExportForm {
    handle: String,
    reference: String,
    held_on: String,
}

pub async fn export(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<ExportForm>,
) -> Reply {
    let handle = form.handle.parse().unwrap_or_default();
    ctx.update_record(|record| {
        record
            .with("handle", &form.handle)
            .with("reference", &form.reference)
    });
    let export = act::submit_any(&ctx, async |tx| {
        lookup::export_for_authority(tx, &handle, &form.held_on, &form.reference).await
    })
    .await?;

    match export {
        Some(export) => Ok(reply::download(
            "application/json",
            "export.json",
            format!("{export:#}\n").into(),
        )),
        None => export_page(ctx, Query(subject)).await,
    }
}
