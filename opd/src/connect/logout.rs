//! The endpoint at which a client asks us to sign a person out.

use askama::Template;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::connect::client;
use matrika_value::Text;
use matrika_web::response::see_other;
use matrika_web::{Form, Page, Reply};
use url::Url;

use super::logout_request::LogoutRequest;
use super::session_id::sid;
use super::state::Connect;
use crate::flow::session;
use crate::op::{Op, RequestContext};

#[derive(Template)]
#[template(path = "sign_out.html")]
struct ConfirmationPage<'a> {
    t: Text<'a>,
    handle: &'a str,
    csrf: String,
}

/// Signs the person out. They are asked first, unless the client shows an ID token of this very
/// session.
pub async fn answer(connect: &Connect, ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let op = ctx.app;
    let query = ctx.query.clone();
    let is_confirmed = ctx.is_post() && ctx.browser.has_valid_csrf_token(form);
    if ctx.is_post() && !is_confirmed {
        // Another site's form comes without our cookies, so it is turned into a GET, which has
        // them. A stale form of our own has the client's parameters in its URL.
        let is_own_form = form.get("csrf").is_some();
        let parameters = if is_own_form { &query } else { form };
        return Ok(see_other(&format!("?{}", parameters.encode())));
    }

    let hint = connect
        .keys
        .verify(query.text("id_token_hint"), ctx.now)
        .await?;
    let request = LogoutRequest {
        query: &query,
        hint: hint.unwrap_or_default(),
    };
    let client = client::find(&op.database, request.client_id(), ctx.now).await?;
    if let Err(cause) = request.check(client.as_ref()) {
        return Ok(ctx.notice(StatusCode::BAD_REQUEST, "bad-request", Some(cause)));
    }

    if let Some(signed_in) = session::current(ctx).await? {
        let handle = signed_in.user.account.handle.as_str();
        ctx.update_record(|record| record.with_actor(handle));
        if !is_confirmed && !names_session(op, &request, signed_in.session_id) {
            return Ok(confirmation_page(ctx, &request, handle));
        }
        session::end(ctx).await?;
    }
    Ok(match request.destination() {
        Some(address) => see_other(&address),
        None => ctx.page(&Page::notice(ctx.t, "sign-out-done", None)),
    })
}

/// Whether the request's ID token was issued in this session.
fn names_session(op: &Op, request: &LogoutRequest<'_>, session_id: i64) -> bool {
    let Some(client_id) = request.audience() else {
        return false;
    };
    request.sid() == Some(&sid(&op.store.key, session_id, client_id))
}

fn confirmation_page(
    ctx: &RequestContext<'_>,
    request: &LogoutRequest<'_>,
    handle: &str,
) -> Response {
    let content = ConfirmationPage {
        t: ctx.t,
        handle,
        csrf: ctx.browser.csrf_token(),
    };
    let redirect_url = request.redirect_uri().and_then(|uri| Url::parse(uri).ok());
    let destination = redirect_url.as_ref().unwrap_or(ctx.app.urls.root());
    let page = Page::new(ctx.t.get("sign-out"), &content).allow_form_redirect_to(destination);
    ctx.page(&page)
}
