//! Lists signed mail, and lets staff approve or reject a message that waits for their decision.

use anyhow::Result;
use askama::Template;
use matrika_validation::Verdict;
use matrika_validation::signed_mail::Finding;
use matrika_validation::signed_mail::review::{self, Summary};
use matrika_web::Form;
use serde::Deserialize;
use strum::VariantNames;

use super::{PAGE_SIZE, RefusalForm, Subject};
use crate::extract::{Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Choice, Paged, Pager};
use crate::{Context, act};

/// Loads the newest messages that have this outcome.
pub async fn load(ctx: &Context, outcome: Verdict, limit: u32) -> Result<Vec<Summary>> {
    let messages = act::find(ctx, async |tx| {
        review::list(tx, Some(outcome), None, limit).await
    })
    .await?;
    Ok(messages.unwrap_or_default())
}

#[derive(Template)]
#[template(path = "staff/mail.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    filter: Form,
    outcomes: Vec<Choice>,
    messages: Paged<'a, Summary>,
}

pub async fn list(ctx: Context) -> Reply {
    let ctx = &ctx;
    let outcome = ctx
        .query
        .text("outcome")
        .parse()
        .unwrap_or(Verdict::NeedsStaff);
    let pager = Pager::new(ctx, PAGE_SIZE);
    let page = ListPage {
        ctx,
        filter: Form::default().with("outcome", outcome),
        outcomes: ctx.choices("outcome", Verdict::VARIANTS),
        messages: pager.cut(load(ctx, outcome, pager.limit_from_start()).await?),
    };
    ctx.show("staff-mail-title", &page)
}

#[derive(Template)]
#[template(path = "staff/message.html")]
struct MessagePage<'a> {
    ctx: &'a Context,
    summary: &'a Summary,
    finding: Option<&'a Finding>,
    signed_text: Option<String>,
    needs_decision: bool,
    /// Whether the message names neither a contact nor a public request.
    needs_handle: bool,
}

/// Shows one message or, with `raw` in the query, downloads it as it was received.
pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let ctx = &ctx;
    let id = subject.id();
    let (summary, raw) = act::find(ctx, async |tx| review::read(tx, id).await)
        .await?
        .ok_or(Error::NotFound)?;
    if ctx.query.get("raw").is_some() {
        return Ok(reply::download("message/rfc822", &format!("{id}.eml"), raw));
    }

    let message = summary.clone();
    let signed_text = tokio::task::spawn_blocking(move || message.readable_text(&raw)).await?;
    let finding = summary.finding.as_deref();
    let page = MessagePage {
        ctx,
        summary: &summary,
        finding,
        signed_text,
        needs_decision: summary.outcome.parse() == Ok(Verdict::NeedsStaff),
        needs_handle: finding
            .is_some_and(|finding| finding.handle.is_none() && finding.public_request.is_none()),
    };
    ctx.show("staff-message-title", &page)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ApprovalForm {
    handle: String,
}

pub async fn approve(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<ApprovalForm>,
) -> Reply {
    let handle = form.handle.parse().ok();
    if act::submit_once_any(&ctx, async |tx| {
        review::approve(tx, subject.id(), handle.as_ref())
            .await
            .map(drop)
    })
    .await?
    {
        return reply::done("/mail", "saved");
    }
    page(ctx, Query(subject)).await
}

pub async fn reject(
    ctx: Context,
    Query(subject): Query<Subject>,
    Posted(form): Posted<RefusalForm>,
) -> Reply {
    if act::submit_once_any(&ctx, async |tx| {
        review::reject(tx, subject.id(), &form.note).await
    })
    .await?
    {
        return reply::done("/mail", "saved");
    }
    page(ctx, Query(subject)).await
}

pub async fn mark_read(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    if act::submit_once_any(&ctx, async |tx| review::mark_read(tx, subject.id()).await).await? {
        return reply::done("/", "saved");
    }
    page(ctx, Query(subject)).await
}
