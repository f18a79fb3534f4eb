//! Signs people in to the portal and out of it.
//!
//! The portal is an OpenID 2.0 relying party, which redirects to `opd`. It confirms the assertion
//! that comes back in the database, so it needs no way to reach `opd` itself.

use std::time::Duration;

use anyhow::Result;
use axum::Extension;
use hyper::{StatusCode, Uri};
use matrika_identity::sign_in::portal_session::{self, Owner};
use matrika_openid::Message;
use matrika_openid::assertion::{self, SESSION_FIELD};
use matrika_openid::consumer::Returned;
use matrika_openid::extension::pape;
use matrika_store::secret::Token;
use matrika_value::Subject;
use matrika_web::Form;

use crate::reply::{self, Reply, Response, see_other};
use crate::{Context, act};

const SESSION_COOKIE: &str = "account";

/// The longest page address to return to. A longer one would make the assertion too long for a URL.
const MAX_NEXT_BYTES: usize = 300;

/// Loads the owner of the browser's session, if it has one.
pub async fn owner(ctx: &Context) -> Result<Option<Owner>> {
    let Some(token) = ctx.browser.token(SESSION_COOKIE) else {
        return Ok(None);
    };
    Ok(portal_session::read(&ctx.app.store.database, &token, ctx.now).await?)
}

/// Has the browser drop its session on the account pages.
pub fn forget(ctx: &Context) {
    ctx.browser.remove_cookie(SESSION_COOKIE);
}

/// Returns the requested page's address as the parameter `next` holds it.
pub fn this_page(ctx: &Context) -> String {
    let mut query = ctx.query.clone();
    query.remove("resume");
    query.remove("certificate");
    format!("{}?{}", ctx.path.trim_start_matches('/'), query.encode())
}

/// Starts a sign-in that returns to the requested page.
pub fn sign_in(ctx: &Context) -> Response {
    redirect_to_opd(ctx, &this_page(ctx), None)
}

/// Starts a sign-in in which `opd` asks for a credential even if it has a session.
pub async fn reauthenticate(ctx: Context) -> Response {
    redirect_to_opd(&ctx, ctx.query.text("next"), Some(Duration::ZERO))
}

/// Says that a form was sent too long after the sign-in, for a form that `opd` has shown.
pub async fn not_saved(ctx: Context) -> Reply {
    let sign_in_url = reply::url_with("/sign-in", "next", ctx.query.text("next"));
    ctx.notice(StatusCode::OK, "not-fresh", (&sign_in_url, "sign-in-again"))
}

fn redirect_to_opd(ctx: &Context, next: &str, max_age: Option<Duration>) -> Response {
    let consumer = &ctx.app.consumer;
    let mut request = consumer.request(&return_to(ctx, safe_next_page(next)), &[]);
    if let Some(max_age) = max_age {
        pape::request_max_age(&mut request, max_age);
    }
    see_other(&format!(
        "{}?lang={}&{}",
        consumer.endpoint(),
        ctx.t().language,
        request.to_form()
    ))
}

/// Returns `next` if it is an account page that is safe to redirect to, or else the overview.
fn safe_next_page(next: &str) -> &str {
    let path = next.split('?').next().unwrap_or(next);
    let is_account_page = path.split('/').next() == Some("account") && !path.contains("..");
    let is_printable = next.bytes().all(|byte| byte.is_ascii_graphic());
    if is_account_page && is_printable && next.len() <= MAX_NEXT_BYTES {
        next.trim_end_matches('?')
    } else {
        "account"
    }
}

/// Builds the `return_to` URL. It holds the browser's fingerprint, so that an assertion made for
/// one browser cannot sign another in.
fn return_to(ctx: &Context, next: &str) -> String {
    let query = Form::default()
        .with("browser", ctx.browser.fingerprint())
        .with("next", next);
    format!("{}return?{}", ctx.app.url, query.encode())
}

/// Handles the browser's return from `opd`: verifies the assertion and opens a session.
pub async fn finish_sign_in(ctx: Context, uri: Uri) -> Reply {
    let next = safe_next_page(ctx.query.text("next"));
    let response =
        Message::from_form(uri.query().unwrap_or_default().as_bytes()).unwrap_or_default();
    let failure = || {
        ctx.notice(
            StatusCode::BAD_REQUEST,
            "sign-in-failed",
            ("/account", "link-account"),
        )
    };
    let assertion = match ctx.app.consumer.read(response, &return_to(&ctx, next)) {
        Returned::Cancelled => return Ok(see_other("/")),
        Returned::Failed(cause) => {
            ctx.update_record(|record| record.with("cause", &cause));
            return failure();
        }
        Returned::Unconfirmed(assertion) => assertion,
    };

    if let Some(token) = open_session(&ctx, &assertion).await? {
        ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
        return Ok(see_other(&format!("/{next}")));
    }
    // A browser that delivers the same assertion twice is already signed in by the first delivery.
    if owner(&ctx).await?.is_some() {
        return Ok(see_other(&format!("/{next}")));
    }
    failure()
}

/// Confirms an assertion, and opens a portal session tied to the session at `opd` that it names.
async fn open_session(ctx: &Context, message: &Message) -> Result<Option<Token>> {
    let portal = &ctx.app;
    let urls = &portal.consumer.urls;
    let subject = message.get("identity").and_then(|url| urls.subject(url));
    let Some(Subject::Tag(tag)) = subject else {
        return Ok(None);
    };
    let Some(session_id) = message.get(SESSION_FIELD).and_then(|id| id.parse().ok()) else {
        return Ok(None);
    };
    let nonce = message.get("response_nonce").unwrap_or_default();
    let return_to = message.get("return_to").unwrap_or_default();
    if !assertion::is_bound(nonce, return_to, session_id) {
        return Ok(None);
    }

    let assertion = portal_session::Assertion {
        nonce,
        realm: &portal.consumer.realm,
        tag: &tag,
        session_id,
        lifetime: portal.config.opd.assertion_lifetime,
    };
    act::read(ctx, async |tx| {
        Ok(portal_session::open(tx, &assertion).await?)
    })
    .await
}

/// Signs out of both the portal and `opd`. Otherwise the next click would sign in again.
pub async fn sign_out(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    act::submit(&ctx, async |tx| {
        Ok(owner.end_session(tx, Some(owner.session_id)).await?)
    })
    .await?;
    forget(&ctx);
    reply::done("/", "signed-out")
}
