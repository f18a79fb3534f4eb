//! Lists, creates and edits the relying parties that have a contract, and so the Advanced tier.

use anyhow::Result;
use askama::Template;
use matrika_identity::relying_party::{self, RelyingParty};
use matrika_value::Problem;
use matrika_web::Form;
use serde::Deserialize;

use super::{PAGE_SIZE, Subject, certificates};
use crate::extract::{Checkbox, Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

async fn load_all(ctx: &Context) -> Result<Vec<RelyingParty>> {
    Ok(act::find(ctx, async |tx| relying_party::list(tx).await)
        .await?
        .unwrap_or_default())
}

#[derive(Template)]
#[template(path = "staff/providers.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    parties: Paged<'a, RelyingParty>,
}

pub async fn list(ctx: Context) -> Reply {
    let parties = load_all(&ctx).await?;
    let parties = Pager::new(&ctx, PAGE_SIZE).cut(parties);
    ctx.show("staff-providers-title", &ListPage { ctx: &ctx, parties })
}

#[derive(Template)]
#[template(path = "staff/provider.html")]
struct PartyPage<'a> {
    ctx: &'a Context,
    /// It is empty for a new relying party.
    realm: String,
    fingerprint: String,
    initial: Form,
}

/// Shows the form that edits a relying party or, if the page has no subject, creates one.
pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let party = match load_all(&ctx)
        .await?
        .into_iter()
        .find(|party| party.realm == subject.of)
    {
        Some(party) => party,
        None if subject.of.is_empty() => RelyingParty {
            active: true,
            ..RelyingParty::default()
        },
        None => return Err(Error::NotFound),
    };

    let initial = Form::default()
        .with("name", party.name)
        .with("address", party.address)
        .with("contact", party.contact)
        .with("url", party.url)
        .with_each("active", party.active.then_some("on"));
    let fingerprint = certificates::fingerprints(&[party.certificate]);
    ctx.show(
        "staff-provider-title",
        &PartyPage {
            ctx: &ctx,
            realm: party.realm,
            fingerprint,
            initial,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PartyForm {
    realm: String,
    name: String,
    address: String,
    contact: String,
    url: String,
    active: Checkbox,
}

pub async fn save(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<PartyForm>,
) -> Reply {
    let certificate = certificates::read_upload(&ctx, "certificate");
    let logo = ctx.submitted.file("logo").map(Vec::from);
    let existing_realm = subject.of.parse().ok();
    if existing_realm.is_none() && ctx.submitted.file("certificate").is_none() {
        ctx.add_error("certificate", ctx.t().problem(Problem::Missing));
    }

    // The certificate and the logo change only if they are uploaded.
    let apply = |party: &mut RelyingParty| {
        party.name = form.name;
        party.address = form.address;
        party.url = form.url;
        party.contact = form.contact.parse().unwrap_or_default();
        party.active = form.active.is_ticked;
        if let Some(certificate) = certificate {
            party.certificate = certificate;
        }
        if logo.is_some() {
            party.logo = logo;
        }
    };
    let is_done = act::submit_once_any(&ctx, async |tx| {
        if let Some(realm) = existing_realm {
            return relying_party::update(tx, &realm, apply).await;
        }
        let mut party = RelyingParty {
            realm: form.realm,
            ..RelyingParty::default()
        };
        apply(&mut party);
        relying_party::add(tx, &party).await
    })
    .await?;

    if is_done {
        return reply::done("/providers", "saved");
    }
    page(ctx, Query(subject)).await
}
