//! Signs in as any provider does: by asking `opd`, and having it confirm the answer.

use std::time::Duration;

use anyhow::{Result, ensure};
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::portal_session;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_openid::Message;
use matrika_openid::assertion::SESSION_FIELD;
use matrika_openid::consumer::{self, Returned};
use matrika_openid::extension::pape;
use matrika_store::secret::Token;
use matrika_value::Subject;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::Account;
use crate::{RequestContext, act, page};

const COOKIE: &str = "account";
/// The sign-in at a provider that the person has left in order to change something here.
const DETOUR_COOKIE: &str = "detour";
/// A longer address would make the answer too long for a redirect.
const LONGEST_NEXT: usize = 300;

pub async fn owner(ctx: &RequestContext<'_>) -> Result<Option<Owner>> {
    let Some(token) = ctx.browser.token(COOKIE) else {
        return Ok(None);
    };
    Ok(portal_session::read(&ctx.site.store.database, &token, ctx.now).await?)
}

/// Leads back to the page that was asked for.
pub fn sign_in(ctx: &RequestContext<'_>) -> Response {
    let mut query = ctx.query.clone();
    query.remove("resume");
    ask(
        ctx,
        &format!(
            "{}?{}",
            ctx.request.head.uri.path().trim_matches('/'),
            query.encode()
        ),
        None,
    )
}

/// Asks for a credential even if there is a session.
pub fn sign_in_again(ctx: &RequestContext<'_>) -> Response {
    ask(ctx, ctx.query.text("next"), Some(Duration::ZERO))
}

fn ask(ctx: &RequestContext<'_>, next: &str, most_age: Option<Duration>) -> Response {
    let consumer = &ctx.site.consumer;
    let mut request = consumer.request(&return_to(ctx, own_page(next)), &[]);
    most_age
        .into_iter()
        .for_each(|age| pape::ask_for_age(&mut request, age));
    see_other(&format!(
        "{}?lang={}&{}",
        consumer.endpoint(),
        ctx.t.language,
        request.to_form()
    ))
}

fn own_page(next: &str) -> &str {
    let is_page = next
        .split('?')
        .next()
        .is_some_and(|path| path.parse::<super::Route>().is_ok());
    if is_page && next.len() <= LONGEST_NEXT && next.bytes().all(|byte| byte.is_ascii_graphic()) {
        next.trim_end_matches('?')
    } else {
        "account"
    }
}

/// It names the browser, so that nobody can be signed in with someone else's answer.
fn return_to(ctx: &RequestContext<'_>, next: &str) -> String {
    format!(
        "{}return?{}",
        ctx.site.url,
        Form::default()
            .with("browser", ctx.browser.fingerprint())
            .with("next", next)
            .encode()
    )
}

pub async fn returned(ctx: &mut RequestContext<'_>) -> Reply {
    let (portal, next) = (ctx.site, own_page(ctx.query.text("next")).to_owned());
    let answer = Message::from_form(ctx.request.head.uri.query().unwrap_or_default().as_bytes())
        .unwrap_or_default();
    let question = match portal.consumer.read(answer, &return_to(ctx, &next)) {
        Returned::Cancelled => return Ok(see_other("/")),
        Returned::Failed(cause) => {
            return Ok(ctx.notice(StatusCode::BAD_REQUEST, "sign-in-failed", Some(&cause)));
        }
        Returned::Unconfirmed(question) => question,
    };
    let confirmation = portal
        .fetcher
        .post(
            &portal.consumer.endpoint().parse()?,
            "application/x-www-form-urlencoded",
            question.to_form().into(),
        )
        .await?;
    ensure!(
        confirmation.status.is_success() || confirmation.status == StatusCode::BAD_REQUEST,
        "opd answered {}",
        confirmation.status
    );
    let subject = question
        .get("identity")
        .and_then(|identity| portal.consumer.urls.subject(identity));
    let token = match (
        consumer::is_confirmed(&confirmation.body),
        subject,
        question.get(SESSION_FIELD).and_then(|id| id.parse().ok()),
    ) {
        (true, Some(Subject::Tag(tag)), Some(id)) => {
            act::read(
                ctx,
                async |tx| Ok(portal_session::open(tx, &tag, id).await?),
            )
            .await?
        }
        _ => None,
    };
    match token {
        Some(token) => ctx.browser.set_cookie(COOKIE, token.expose(), None),
        // As when the answer comes twice.
        None if owner(ctx).await?.is_some() => {}
        None => return Ok(ctx.notice(StatusCode::BAD_REQUEST, "sign-in-failed", None)),
    }
    Ok(see_other(&format!("/{next}")))
}

fn stored_requests(ctx: &RequestContext<'_>) -> String {
    format!("{}sign-in/", ctx.site.consumer.urls.root())
}

fn detour_in_query(ctx: &RequestContext<'_>) -> Option<Token> {
    Token::parse(
        ctx.query
            .get("resume")?
            .strip_prefix(&stored_requests(ctx))?,
    )
}

pub fn note_detour(ctx: &RequestContext<'_>) {
    if let Some(token) = detour_in_query(ctx) {
        ctx.browser.set_cookie(
            DETOUR_COOKIE,
            token.expose(),
            Some(ctx.site.config.sign_in.request_lifetime),
        );
    }
}

pub fn is_on_detour(ctx: &RequestContext<'_>) -> bool {
    detour_in_query(ctx).is_some() || ctx.browser.token(DETOUR_COOKIE).is_some()
}

/// Back to the provider's request. The offer to go there ends with it.
pub fn resume(ctx: &RequestContext<'_>) -> Response {
    ctx.browser.remove_cookie(DETOUR_COOKIE);
    see_other(
        &ctx.browser
            .token(DETOUR_COOKIE)
            .map_or("/account".into(), |token| {
                stored_requests(ctx) + token.expose()
            }),
    )
}

impl Account<'_, '_> {
    /// Ends the session at `opd` too, or the next click would sign in again.
    pub(super) async fn sign_out(&mut self) -> Reply {
        let owner = &self.owner;
        act::perform(self.ctx, async |tx| {
            Ok(owner.end_session(tx, Some(owner.session_id)).await?)
        })
        .await?;
        self.ctx.browser.remove_cookie(COOKIE);
        Ok(page::done("/", Form::default(), "signed-out"))
    }
}
