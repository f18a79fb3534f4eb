//! Signs people in to the portal and out of it.
//!
//! The portal is an OpenID 2.0 relying party, which redirects to `opd`. It confirms the assertion
//! that comes back in the database, so it needs no way to reach `opd` itself.
//!
//! A person may also come here from the middle of signing in to another relying party, to change
//! their data. The portal remembers that paused sign-in, and offers a link back to it.

use std::time::Duration;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::portal_session;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_openid::Message;
use matrika_openid::assertion::{self, SESSION_FIELD};
use matrika_openid::consumer::Returned;
use matrika_openid::extension::pape;
use matrika_store::secret::Token;
use matrika_value::Subject;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::{AccountPages, Route};
use crate::{RequestContext, act, page};

const SESSION_COOKIE: &str = "account";
/// The cookie that holds the token of a paused sign-in.
const PAUSED_SIGN_IN_COOKIE: &str = "detour";
/// The longest page address to return to. A longer one would make the assertion too long for a URL.
const MAX_NEXT_BYTES: usize = 300;

/// Loads the owner of the browser's session, if it has one.
pub async fn owner(ctx: &RequestContext<'_>) -> Result<Option<Owner>> {
    let Some(token) = ctx.browser.token(SESSION_COOKIE) else {
        return Ok(None);
    };
    Ok(portal_session::read(&ctx.app.store.database, &token, ctx.now).await?)
}

/// Starts a sign-in that returns to the requested page.
pub fn sign_in(ctx: &RequestContext<'_>) -> Response {
    let path = ctx.request.head.uri.path().trim_matches('/');
    let mut query = ctx.query.clone();
    query.remove("resume");
    redirect_to_opd(ctx, &format!("{path}?{}", query.encode()), None)
}

/// Starts a sign-in in which `opd` asks for a credential even if it has a session.
pub fn reauthenticate(ctx: &RequestContext<'_>) -> Response {
    redirect_to_opd(ctx, ctx.query.text("next"), Some(Duration::ZERO))
}

fn redirect_to_opd(ctx: &RequestContext<'_>, next: &str, max_age: Option<Duration>) -> Response {
    let consumer = &ctx.app.consumer;
    let mut request = consumer.request(&return_to(ctx, safe_next_page(next)), &[]);
    if let Some(max_age) = max_age {
        pape::request_max_age(&mut request, max_age);
    }

    see_other(&format!(
        "{}?lang={}&{}",
        consumer.endpoint(),
        ctx.t.language,
        request.to_form()
    ))
}

/// Returns `next` if it is an account page that is safe to redirect to, or else the overview.
fn safe_next_page(next: &str) -> &str {
    let path = next.split('?').next().unwrap_or(next);
    let is_account_page = path.parse::<Route>().is_ok();
    let is_printable = next.bytes().all(|byte| byte.is_ascii_graphic());
    if is_account_page && is_printable && next.len() <= MAX_NEXT_BYTES {
        next.trim_end_matches('?')
    } else {
        "account"
    }
}

/// Builds the `return_to` URL. It holds the browser's fingerprint, so that an assertion made for
/// one browser cannot sign another in.
fn return_to(ctx: &RequestContext<'_>, next: &str) -> String {
    let query = Form::default()
        .with("browser", ctx.browser.fingerprint())
        .with("next", next);
    format!("{}return?{}", ctx.app.url, query.encode())
}

/// Handles the browser's return from `opd`: verifies the assertion and opens a session.
pub async fn finish_sign_in(ctx: &mut RequestContext<'_>) -> Reply {
    let portal = ctx.app;
    let next = safe_next_page(ctx.query.text("next")).to_owned();
    let query = ctx.request.head.uri.query().unwrap_or_default();
    let response = Message::from_form(query.as_bytes()).unwrap_or_default();

    let assertion = match portal.consumer.read(response, &return_to(ctx, &next)) {
        Returned::Cancelled => return Ok(see_other("/")),
        Returned::Failed(cause) => {
            return Ok(ctx.notice(StatusCode::BAD_REQUEST, "sign-in-failed", Some(&cause)));
        }
        Returned::Unconfirmed(assertion) => assertion,
    };

    if let Some(token) = open_session(ctx, &assertion).await? {
        ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
        return Ok(see_other(&format!("/{next}")));
    }

    // A browser that delivers the same assertion twice is already signed in by the first delivery.
    if owner(ctx).await?.is_some() {
        return Ok(see_other(&format!("/{next}")));
    }
    Ok(ctx.notice(StatusCode::BAD_REQUEST, "sign-in-failed", None))
}

/// Confirms an assertion, and opens a portal session tied to the session at `opd` that it names.
async fn open_session(ctx: &mut RequestContext<'_>, message: &Message) -> Result<Option<Token>> {
    let portal = ctx.app;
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

/// Returns the URL at `opd` that, followed by a paused sign-in's token, continues that sign-in.
fn paused_sign_in_prefix(ctx: &RequestContext<'_>) -> String {
    format!("{}sign-in/", ctx.app.consumer.urls.root())
}

fn paused_sign_in_from_query(ctx: &RequestContext<'_>) -> Option<Token> {
    let url = ctx.query.get("resume")?;
    Token::parse(url.strip_prefix(&paused_sign_in_prefix(ctx))?)
}

/// Keeps the paused sign-in from the query parameter `resume` in a cookie, for later pages.
pub fn remember_paused_sign_in(ctx: &RequestContext<'_>) {
    if let Some(token) = paused_sign_in_from_query(ctx) {
        let lifetime = ctx.app.config.sign_in.request_lifetime;
        ctx.browser
            .set_cookie(PAUSED_SIGN_IN_COOKIE, token.expose(), Some(lifetime));
    }
}

pub fn has_paused_sign_in(ctx: &RequestContext<'_>) -> bool {
    paused_sign_in_from_query(ctx).is_some() || ctx.browser.token(PAUSED_SIGN_IN_COOKIE).is_some()
}

/// Redirects back to the paused sign-in, and forgets it.
pub fn resume(ctx: &RequestContext<'_>) -> Response {
    ctx.browser.remove_cookie(PAUSED_SIGN_IN_COOKIE);
    match ctx.browser.token(PAUSED_SIGN_IN_COOKIE) {
        Some(token) => see_other(&(paused_sign_in_prefix(ctx) + token.expose())),
        None => see_other("/account"),
    }
}

impl AccountPages<'_, '_> {
    /// Signs out of both the portal and `opd`. Otherwise the next click would sign in again.
    pub(super) async fn sign_out(&mut self) -> Reply {
        let owner = &self.owner;
        act::submit(self.ctx, async |tx| {
            Ok(owner.end_session(tx, Some(owner.session_id)).await?)
        })
        .await?;

        self.ctx.browser.remove_cookie(SESSION_COOKIE);
        Ok(page::done("/", Form::default(), "signed-out"))
    }
}
