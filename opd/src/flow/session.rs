//! Opens, reads and ends the browser's session.

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::USER_AGENT;
use matrika_identity::sign_in::attempt::SignInAttempt;
use matrika_identity::sign_in::session::{NewSession, Obstacle};
use matrika_identity::sign_in::snapshot::{self, SignedIn};
use matrika_identity::sign_in::{Method, Verified, new_browser, session};
use matrika_store::Transaction;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::Reply;
use matrika_web::response::see_other;

use super::{familiar, user_agent};
use crate::op::RequestContext;

const SESSION_COOKIE: &str = "session";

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
        familiar_browser: familiar::browser_id(ctx, handle),
        limits: config.limits.enabled.then_some(&config.sign_in),
        now: ctx.now,
    }
}

/// Opens a session for a person who has authenticated for a pending request. If the browser is new
/// to them, they are mailed.
pub(super) async fn open(
    ctx: &mut RequestContext<'_>,
    pending: &Token,
    verified: Verified,
    handle: &Handle,
    methods: &[Method],
) -> Result<Result<(), Obstacle>> {
    let outcome = open_unreported(ctx, pending, verified, handle, methods).await?;
    if outcome.is_ok() && familiar::browser_id(ctx, handle).is_none() {
        let browser = describe_browser(ctx);
        let address = ctx.request.peer.address;
        let mut record = ctx.record().with_action("new-browser");
        // The mail is for the owner, who may not be the one who chose this page's language.
        record.language = None;
        let report = async |tx: &mut Transaction<'_>| {
            new_browser::report(tx, handle, browser.as_deref(), address).await
        };
        ctx.app.store.transact(record, report).await?;
    }
    Ok(outcome)
}

/// Opens a session and sets the cookies, and mails nobody.
pub(super) async fn open_unreported(
    ctx: &mut RequestContext<'_>,
    pending: &Token,
    verified: Verified,
    handle: &Handle,
    methods: &[Method],
) -> Result<Result<(), Obstacle>> {
    let op = ctx.app;
    ctx.update_record(|record| record.with_actor(&handle.key()));
    let earlier_session = token(ctx);
    let browser = describe_browser(ctx);
    let new_session = NewSession {
        verified,
        browser: browser.as_deref(),
        methods,
        pending,
        replaces: earlier_session.as_ref(),
        record: &ctx.record(),
    };
    let lifetime = op.config.sign_in.session_lifetime;
    let token = match new_session.open(&op.database, lifetime).await? {
        Ok(token) => token,
        Err(obstacle) => return Ok(Err(obstacle)),
    };
    ctx.mark_recorded();

    ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
    familiar::remember(ctx, handle);
    Ok(Ok(()))
}

fn describe_browser(ctx: &RequestContext<'_>) -> Option<String> {
    let header = ctx.request.head.headers.get(USER_AGENT)?;
    user_agent::describe(header.to_str().ok()?)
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
