//! The browser's session, and its proof that it has signed in before.

use anyhow::Result;
use hyper::StatusCode;
use matrika_identity::sign_in::attempt::Attempt;
use matrika_identity::sign_in::session::Opening;
use matrika_identity::sign_in::{Method, session};
use matrika_store::secret;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Reply, YEAR};

use crate::RequestContext;

const SESSION_COOKIE: &str = "session";
/// With it, strangers' failures do not lock this browser out.
const FAMILIAR_COOKIE: &str = "familiar";

pub fn token(ctx: &RequestContext<'_>) -> Option<Token> {
    ctx.browser.token(SESSION_COOKIE)
}

pub fn attempt<'a>(ctx: &'a RequestContext<'_>, handle: &'a Handle) -> Attempt<'a> {
    let cookie = ctx
        .browser
        .cookie(FAMILIAR_COOKIE)
        .and_then(|cookie| Some((cookie, cookie.split_once('.')?.0)));
    let cookie = cookie.filter(|(cookie, browser)| {
        secret::same(cookie.as_bytes(), familiar(ctx, browser, handle).as_bytes())
    });
    let config = &ctx.site.config;
    Attempt {
        handle,
        address: ctx.request.peer.address,
        familiar_browser: cookie.map(|(_, browser)| browser),
        limits: config.limits.enabled.then_some(&config.sign_in),
        now: ctx.now,
    }
}

fn familiar(ctx: &RequestContext<'_>, browser: &str, handle: &Handle) -> String {
    format!(
        "{browser}.{}",
        hex::encode(ctx.site.key.derive(
            "familiar browser",
            format!("{browser} {}", handle.key()).as_bytes()
        ))
    )
}

/// For this waiting request. `false` if the person needs more than these methods.
pub async fn open(
    ctx: &mut RequestContext<'_>,
    pending: &Token,
    account_id: i64,
    handle: &Handle,
    methods: &[Method],
) -> Result<bool> {
    ctx.update_record(|record| record.by(&handle.key()));
    let (op, replaces) = (ctx.site, token(ctx));
    let opening = Opening {
        account_id,
        methods,
        pending,
        replaces: replaces.as_ref(),
        record: &ctx.record(),
    };
    let Some(token) = opening
        .open(&op.database, op.config.sign_in.session_lifetime)
        .await?
    else {
        return Ok(false);
    };
    ctx.mark_recorded();
    ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
    ctx.browser.set_cookie(
        FAMILIAR_COOKIE,
        &familiar(ctx, Token::generate().expose(), handle),
        Some(YEAR),
    );
    Ok(true)
}

pub async fn sign_out(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.browser.form(&ctx.request.body).is_none() {
        return Ok(ctx.notice(StatusCode::FORBIDDEN, "stale-form", None));
    }
    end(ctx).await.map(|()| see_other("/"))
}

pub async fn end(ctx: &RequestContext<'_>) -> Result<()> {
    if let Some(token) = token(ctx) {
        session::end(&ctx.site.database, &token).await?;
        ctx.browser.remove_cookie(SESSION_COOKIE);
    }
    Ok(())
}
