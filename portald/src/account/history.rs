//! The person's past sign-ins, and how long they are kept.

use askama::Template;
use axum::Extension;
use matrika_identity::sign_in::history::{self, PastSignIn, Search};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_value::{FieldErrors, field};
use matrika_web::Form;
use serde::Deserialize;

use crate::extract::{Posted, Query};
use crate::reply::{self, Reply};
use crate::view::{Choice, Paged, Pager};
use crate::{Context, act};

const PAGE_SIZE: u32 = 50;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SearchQuery {
    search: String,
    from: String,
    until: String,
}

#[derive(Template)]
#[template(path = "account/history.html")]
struct HistoryPage<'a> {
    ctx: &'a Context,
    sign_ins: Paged<'a, PastSignIn>,
    months: u64,
}

pub async fn page(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Query(query): Query<SearchQuery>,
) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, PAGE_SIZE);
    let mut errors = FieldErrors::default();
    let search = Search {
        text: query.search,
        from: errors.optional("from", Some(&query.from), field::date),
        until: errors.optional("until", Some(&query.until), field::date),
        skip: pager.skip,
        limit: pager.limit(),
    };
    ctx.add_errors(errors);

    let page = act::read(ctx, async |tx| {
        Ok(HistoryPage {
            ctx,
            sign_ins: pager.page(history::search(tx, owner.account_id, &search).await?),
            months: history::retention(tx, owner.account_id).await?.into(),
        })
    })
    .await?;
    ctx.show("history-title", &page)
}

#[derive(Template)]
#[template(path = "account/retention.html")]
struct RetentionPage<'a> {
    ctx: &'a Context,
    initial: Form,
    periods: Vec<Choice>,
}

pub async fn retention_page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let months = act::read(ctx, async |tx| {
        Ok(history::retention(tx, owner.account_id).await?)
    })
    .await?;
    let periods = history::retention_steps(&ctx.settings())
        .map(|months| Choice::new(months, ctx.t().count("months", months.into())))
        .collect();
    let initial = Form::default().with("months", months);
    ctx.show(
        "retention-title",
        &RetentionPage {
            ctx,
            initial,
            periods,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RetentionForm {
    months: String,
}

pub async fn set_retention(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<RetentionForm>,
) -> Reply {
    let months = form.months.parse().unwrap_or(0);
    if act::submit_once(&ctx, async |tx| {
        history::set_retention(tx, owner.account_id, months).await
    })
    .await?
    {
        return reply::done("/account/history", "saved");
    }
    retention_page(ctx, Extension(owner)).await
}
