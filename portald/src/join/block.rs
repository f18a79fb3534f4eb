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
    let is_blocked = ctx.form_id() == "block";
    if !set_blocked(&ctx, is_blocked).await? {
        return broken_link(&ctx);
    }
    let outcome = if is_blocked { "blocked" } else { "unblocked" };
    reply::done(&page_url(&ctx), outcome)
}

/// Serves a mail program that opens the address in `List-Unsubscribe`.
pub async fn redirect_to_page(ctx: Context) -> Reply {
    Ok(reply::see_other(&page_url(&ctx)))
}

/// Serves one that posts to it, and must not be redirected (RFC 8058).
pub async fn with_one_click(ctx: Context) -> Reply {
    if !set_blocked(&ctx, true).await? {
        return broken_link(&ctx);
    }
    ctx.notice(StatusCode::OK, "unsubscribed", ("/", "link-front"))
}

/// Returns whether the link's token is valid.
async fn set_blocked(ctx: &Context, is_blocked: bool) -> anyhow::Result<bool> {
    let token = ctx.query.text("t");
    let is_valid = act::submit(ctx, async |tx| {
        Ok(outbox::set_blocked(tx, token, is_blocked).await?)
    })
    .await?;
    Ok(is_valid == Some(true))
}

fn page_url(ctx: &Context) -> String {
    reply::url_with("/block", "t", ctx.query.text("t"))
}

fn broken_link(ctx: &Context) -> Reply {
    ctx.notice(StatusCode::NOT_FOUND, "link-broken", ("/", "link-front"))
}
