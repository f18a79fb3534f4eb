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

use crate::Visit;

const SESSION_COOKIE: &str = "session";
/// With it, strangers' failures do not lock this browser out.
const FAMILIAR_COOKIE: &str = "familiar";

pub fn token(visit: &Visit<'_>) -> Option<Token> {
    visit.visitor.token(SESSION_COOKIE)
}

pub fn attempt<'a>(visit: &'a Visit<'_>, handle: &'a Handle) -> Attempt<'a> {
    let cookie = visit.visitor.cookie(FAMILIAR_COOKIE).and_then(|cookie| Some((cookie, cookie.split_once('.')?.0)));
    let cookie =
        cookie.filter(|(cookie, browser)| secret::same(cookie.as_bytes(), familiar(visit, browser, handle).as_bytes()));
    let config = &visit.site.config;
    Attempt {
        handle,
        address: visit.request.peer.address,
        familiar_browser: cookie.map(|(_, browser)| browser),
        limits: config.limits.enabled.then_some(&config.sign_in),
        now: visit.now,
    }
}

fn familiar(visit: &Visit<'_>, browser: &str, handle: &Handle) -> String {
    format!(
        "{browser}.{}",
        hex::encode(visit.site.key.derive("familiar browser", format!("{browser} {}", handle.key()).as_bytes()))
    )
}

/// For this waiting request. `false` if the person needs more than these methods.
pub async fn open(
    visit: &mut Visit<'_>,
    pending: &Token,
    account_id: i64,
    handle: &Handle,
    methods: &[Method],
) -> Result<bool> {
    visit.note(|record| record.by(&handle.key()));
    let (op, replaces) = (visit.site, token(visit));
    let opening = Opening { account_id, methods, pending, replaces: replaces.as_ref(), record: &visit.record() };
    let Some(token) = opening.open(&op.database, op.config.sign_in.session_lifetime).await? else { return Ok(false) };
    visit.mark_recorded();
    visit.visitor.set_cookie(SESSION_COOKIE, token.expose(), None);
    visit.visitor.set_cookie(FAMILIAR_COOKIE, &familiar(visit, Token::generate().expose(), handle), Some(YEAR));
    Ok(true)
}

pub async fn sign_out(visit: &mut Visit<'_>) -> Reply {
    if visit.visitor.form(&visit.request.body).is_none() {
        return Ok(visit.notice(StatusCode::FORBIDDEN, "stale-form", None));
    }
    end(visit).await.map(|()| see_other("/"))
}

pub async fn end(visit: &Visit<'_>) -> Result<()> {
    if let Some(token) = token(visit) {
        session::end(&visit.site.database, &token).await?;
        visit.visitor.remove_cookie(SESSION_COOKIE);
    }
    Ok(())
}
