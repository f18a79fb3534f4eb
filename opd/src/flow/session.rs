//! The browser's two cookies: its session, and its proof that it has signed in before.

use anyhow::Result;
use hyper::StatusCode;
use matrika_identity::sign_in::attempt::SignInAttempt;
use matrika_identity::sign_in::session::NewSession;
use matrika_identity::sign_in::snapshot::{self, SignedIn};
use matrika_identity::sign_in::{Method, session};
use matrika_store::secret::{self, Token};
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Reply, YEAR};

use crate::op::RequestContext;

const SESSION_COOKIE: &str = "session";
/// Proves that the browser has signed in with a handle, so that strangers' failures with that
/// handle do not lock it out.
const FAMILIAR_COOKIE: &str = "familiar";

#[derive(PartialEq)]
pub(super) enum SessionOutcome {
    Opened,
    /// No session was opened, because the account needs two factors and the methods were only one.
    NeedsTwoFactors,
}

pub(super) fn token(ctx: &RequestContext<'_>) -> Option<Token> {
    ctx.browser.token(SESSION_COOKIE)
}

/// Loads the person who is signed in in this browser, for a page that concerns no realm.
pub async fn current(ctx: &RequestContext<'_>) -> Result<Option<SignedIn>> {
    let Some(token) = token(ctx) else {
        return Ok(None);
    };
    let with_picture = false;
    Ok(snapshot::in_session(&ctx.app.database, &token, None, with_picture, ctx.now).await?)
}

/// Describes this browser's try at signing in with a handle, for the limits on guessing.
pub(super) fn attempt<'a>(ctx: &'a RequestContext<'_>, handle: &'a Handle) -> SignInAttempt<'a> {
    let config = &ctx.app.config;
    SignInAttempt {
        handle,
        address: ctx.request.peer.address,
        familiar_browser: familiar_browser(ctx, handle),
        limits: config.limits.enabled.then_some(&config.sign_in),
        now: ctx.now,
    }
}

/// Returns the browser's id if its cookie proves that it has signed in with this handle.
pub(super) fn familiar_browser<'a>(
    ctx: &'a RequestContext<'_>,
    handle: &Handle,
) -> Option<&'a str> {
    let cookie = ctx.browser.cookie(FAMILIAR_COOKIE)?;
    let (browser_id, _) = cookie.split_once('.')?;
    let expected = familiar_cookie(ctx, browser_id, handle);
    secret::constant_time_eq(cookie.as_bytes(), expected.as_bytes()).then_some(browser_id)
}

/// Builds the cookie's value: the browser's id, and a MAC of that id and the handle.
fn familiar_cookie(ctx: &RequestContext<'_>, browser_id: &str, handle: &Handle) -> String {
    let message = format!("{browser_id} {}", handle.key());
    let mac = ctx.app.key.derive("familiar browser", message.as_bytes());
    format!("{browser_id}.{}", hex::encode(mac))
}

/// Opens a session for a person who has authenticated for a pending request, and sets the cookies.
pub(super) async fn open(
    ctx: &mut RequestContext<'_>,
    pending: &Token,
    account_id: i64,
    handle: &Handle,
    methods: &[Method],
) -> Result<SessionOutcome> {
    let op = ctx.app;
    ctx.update_record(|record| record.with_actor(&handle.key()));

    let earlier_session = token(ctx);
    let new_session = NewSession {
        account_id,
        methods,
        pending,
        replaces: earlier_session.as_ref(),
        record: &ctx.record(),
    };
    let lifetime = op.config.sign_in.session_lifetime;
    let Some(token) = new_session.open(&op.database, lifetime).await? else {
        return Ok(SessionOutcome::NeedsTwoFactors);
    };
    ctx.mark_recorded();

    ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
    let familiar = familiar_cookie(ctx, Token::generate().expose(), handle);
    ctx.browser
        .set_cookie(FAMILIAR_COOKIE, &familiar, Some(YEAR));
    Ok(SessionOutcome::Opened)
}

/// Handles the front page's sign-out form.
pub async fn sign_out(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.browser.form(&ctx.request.body).is_none() {
        return Ok(ctx.notice(StatusCode::FORBIDDEN, "stale-form", None));
    }
    end(ctx).await?;
    Ok(see_other("/"))
}

/// Ends the browser's session, if it has one.
pub async fn end(ctx: &RequestContext<'_>) -> Result<()> {
    if let Some(token) = token(ctx) {
        session::end(&ctx.app.database, &token).await?;
        ctx.browser.remove_cookie(SESSION_COOKIE);
    }
    Ok(())
}
