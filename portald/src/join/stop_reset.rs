//! Lets an owner stop a reset of their second factors, from the link in its notice.

use hyper::StatusCode;
use matrika_identity::factor_reset;

use crate::reply::{self, Reply};
use crate::{Context, act};

pub async fn page(ctx: Context) -> Reply {
    let token = ctx.token_in_query("t");
    match act::find(&ctx, async |tx| factor_reset::handle_of(tx, &token).await).await? {
        Some(_) => ctx.confirm("stop_reset", "/"),
        None => ctx.notice(
            StatusCode::GONE,
            "no-reset",
            ("/account/security", "link-account"),
        ),
    }
}

pub async fn submit(ctx: Context) -> Reply {
    let token = ctx.token_in_query("t");
    let is_stopped = act::try_once(&ctx, async |tx| {
        let handle = factor_reset::handle_of(tx, &token).await?;
        factor_reset::stop(tx, &handle).await
    })
    .await?;
    if is_stopped {
        return reply::done("/", "reset-stopped");
    }
    page(ctx).await
}
