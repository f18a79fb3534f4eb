//! Lets an owner stop a reset of their second factors, from the link in its notice.

use hyper::StatusCode;
use matrika_identity::factor_reset;
use matrika_store::secret::Token;

use crate::reply::{self, Reply};
use crate::{Context, act};

/// A malformed token is replaced by a random one, and so is refused like any unknown token.
fn token(ctx: &Context) -> Token {
    Token::parse(ctx.query.text("t")).unwrap_or_else(Token::generate)
}

pub async fn page(ctx: Context) -> Reply {
    let token = token(&ctx);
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
    let token = token(&ctx);
    let key = act::idempotency_key(&ctx);
    let stopped = act::find(&ctx, async |tx| {
        tx.once(&key, async |tx| {
            let handle = factor_reset::handle_of(tx, &token).await?;
            factor_reset::stop(tx, &handle).await
        })
        .await
    })
    .await?;

    match stopped {
        Some(()) => reply::done("/", "reset-stopped"),
        None => page(ctx).await,
    }
}
