//! Remembers a sign-in to a site that the person has left to register, or to change their data.

use axum::extract::Request;
use axum::middleware::Next;
use matrika_store::secret::Token;

use crate::Context;
use crate::reply::{Response, see_other};

/// The cookie that holds the token of the paused sign-in. All of the browser's tabs share it.
const COOKIE: &str = "detour";

/// Keeps the paused sign-in from the query parameter `resume`, for later pages.
pub async fn remember(ctx: Context, request: Request, next: Next) -> Response {
    if let Some(token) = from_query(&ctx) {
        let lifetime = ctx.app.config.sign_in.request_lifetime;
        ctx.browser
            .set_cookie(COOKIE, token.expose(), Some(lifetime));
    }
    next.run(request).await
}

pub fn is_under_way(ctx: &Context) -> bool {
    from_query(ctx).is_some() || ctx.browser.token(COOKIE).is_some()
}

/// Returns the paused sign-in's token, and forgets it.
pub fn take(ctx: &Context) -> Option<Token> {
    ctx.browser.remove_cookie(COOKIE);
    ctx.browser.token(COOKIE)
}

/// Redirects back to the paused sign-in.
pub async fn resume(ctx: Context) -> Response {
    match take(&ctx) {
        Some(token) => see_other(&(url_prefix(&ctx) + token.expose())),
        None => see_other("/account"),
    }
}

/// Returns the URL at `opd` that, followed by a paused sign-in's token, continues that sign-in.
fn url_prefix(ctx: &Context) -> String {
    format!("{}sign-in/", ctx.app.consumer.urls.root())
}

fn from_query(ctx: &Context) -> Option<Token> {
    let url = ctx.query.get("resume")?;
    Token::parse(url.strip_prefix(&url_prefix(ctx))?)
}
