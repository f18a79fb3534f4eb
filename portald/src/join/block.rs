//! Lets the recipient of an unwanted message block further ones. Merely opening the link in the
//! message changes nothing.

use askama::Template;
use hyper::StatusCode;
use matrika_store::outbox;

use crate::reply::{self, Reply};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "join/block.html")]
struct BlockPage<'a> {
    ctx: &'a Context,
}

pub async fn page(ctx: Context) -> Reply {
    ctx.show("block-title", &BlockPage { ctx: &ctx })
}

pub async fn submit(ctx: Context) -> Reply {
    let token = ctx.query.text("t");
    let is_blocked = ctx.form_id() == "block";
    let is_token_valid = act::submit(&ctx, async |tx| {
        Ok(outbox::set_blocked(tx, token, is_blocked).await?)
    })
    .await?;
    if is_token_valid != Some(true) {
        return ctx.notice(StatusCode::NOT_FOUND, "link-broken", ("/", "link-front"));
    }

    let outcome = if is_blocked { "blocked" } else { "unblocked" };
    reply::done(&reply::url_with("/block", "t", token), outcome)
}
