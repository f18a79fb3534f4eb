//! Lists open public requests, and lets staff grant one from its notarised letter, or reject it.

use askama::Template;
use axum::Extension;
use matrika_registry::public_request::{self, PublicRequest, RequestState};
use matrika_registry::{ContactData, ObjectOutcome, ObjectRefusal};
use matrika_store::Transaction;
use matrika_validation::paper::archive::Archived;
use matrika_validation::paper::{Authority, Legalisation, Wording};
use matrika_validation::staff::member::Member;
use matrika_validation::staff::notarised_request;
use matrika_value::Handle;
use serde::Deserialize;
use strum::IntoEnumIterator;

use super::papers::{self, ChecklistForm};
use super::{PAGE_SIZE, RefusalForm, Subject, contacts, url_for};
use crate::extract::{Checkbox, Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Choice, Paged, Pager};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "staff/requests.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    requests: Paged<'a, PublicRequest>,
}

pub async fn list(ctx: Context) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, PAGE_SIZE);
    let limit = pager.limit_from_start();
    let requests = act::read(ctx, async |tx| {
        Ok(public_request::list(tx, RequestState::Open, limit).await?)
    })
    .await?;
    ctx.show(
        "staff-requests-title",
        &ListPage {
            ctx,
            requests: pager.cut(requests),
        },
    )
}

#[derive(Template)]
#[template(path = "staff/request.html")]
struct RequestPage<'a> {
    ctx: &'a Context,
    request: &'a PublicRequest,
    /// The contacts who may have signed the request.
    signers: Vec<Choice>,
    /// Whether any of them is an organisation.
    is_organization: bool,
    documents: Option<Paged<'a, Archived>>,
}

pub async fn page(
    ctx: Context,
    Extension(member): Extension<Member>,
    Query(subject): Query<Subject>,
) -> Reply {
    let ctx = &ctx;
    let request = act::read(ctx, async |tx| {
        Ok(public_request::find(tx, &subject.of).await?)
    })
    .await?;
    let request = &request.ok_or(Error::NotFound)?;
    let signers = act::read(ctx, async |tx| Ok(request.signers(tx).await?)).await?;
    let documents = contacts::load_documents(ctx, &member, &request.object).await?;

    let page = RequestPage {
        ctx,
        request,
        is_organization: signers.iter().any(|(_, data)| data.organization.is_some()),
        signers: signers.into_iter().map(signer_choice).collect(),
        documents,
    };
    ctx.show("staff-request-title", &page)
}

fn signer_choice((handle, data): (Handle, ContactData)) -> Choice {
    let label = match data.organization {
        Some(organization) => format!("{}, {organization}", data.name),
        None => data.name,
    };
    Choice {
        value: handle.to_string(),
        label,
        hint: Some(data.address.for_envelope().join(", ")),
    }
}

async fn require(tx: &mut Transaction<'_>, code: &str) -> ObjectOutcome<PublicRequest> {
    Ok(public_request::find(tx, code)
        .await?
        .ok_or(ObjectRefusal::RequestClosed)?)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GrantForm {
    signer: String,
    certified: Checkbox,
}

pub async fn grant(
    ctx: Context,
    member: Extension<Member>,
    Query(subject): Query<Subject>,
    Posted(form): Posted<GrantForm>,
    Posted(checklist): Posted<ChecklistForm>,
) -> Reply {
    let checklist = checklist.read(&ctx);
    let scans = papers::read_scans(&ctx);
    let signer = form.signer.parse().unwrap_or_default();
    let is_done = act::submit_once_any(&ctx, async |tx| {
        let request = require(tx, &subject.of).await?;
        notarised_request::confirm(
            tx,
            &request,
            &signer,
            form.certified.is_ticked,
            &checklist,
            &scans,
        )
        .await
    })
    .await?;

    if is_done {
        return reply::done(&url_for("/request", subject.of), "saved");
    }
    page(ctx, member, Query(subject)).await
}

pub async fn reject(
    ctx: Context,
    member: Extension<Member>,
    Query(subject): Query<Subject>,
    Posted(form): Posted<RefusalForm>,
) -> Reply {
    if act::submit_once_any(&ctx, async |tx| {
        require(tx, &subject.of).await?.refuse(tx, &form.note).await
    })
    .await?
    {
        return reply::done(&url_for("/request", subject.of), "saved");
    }
    page(ctx, member, Query(subject)).await
}
