//! Lets the recipient of an unwanted message block further ones. Merely opening the link in the
//! message changes nothing.

use hyper::StatusCode;
use matrika_store::outbox;
use matrika_web::{Form, Reply};

use crate::{RequestContext, act, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent() {
        return submit(ctx).await;
    }

    let page = page::builder(ctx, "block")
        .form(page::fields(ctx, "block", Form::default()))
        .form(page::fields(ctx, "unblock", Form::default()).quiet());
    Ok(page::show(ctx, &page))
}

async fn submit(ctx: &mut RequestContext<'_>) -> Reply {
    let token = ctx.query.text("t").to_owned();
    let is_blocked = ctx.submitted.form_id() == "block";

    let is_token_valid = act::submit(ctx, async |tx| {
        Ok(outbox::set_blocked(tx, &token, is_blocked).await?)
    })
    .await?;
    if is_token_valid != Some(true) {
        return Ok(ctx.notice(StatusCode::NOT_FOUND, "link-broken", None));
    }

    let query = Form::default().with("t", token);
    let outcome = if is_blocked { "blocked" } else { "unblocked" };
    Ok(page::done("/block", query, outcome))
}
