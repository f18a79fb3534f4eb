//! Pushed authorization requests (RFC 9126). A pushed request is stored like any other that waits
//! for the person, and its `request_uri` leads to that request's page.

use std::time::Duration;

use hyper::StatusCode;
use matrika_identity::sign_in::pending;
use matrika_store::secret::Token;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use serde_json::json;

use super::authorization_request::{AuthorizationRequest, check_redirect};
use super::authorize::{choose_language, verify_hint, with_parameters};
use super::client_authentication::authenticate;
use super::error::OAuthError;
use super::response::json_response;
use super::sign_in::parse_stored;
use super::state::Connect;
use crate::flow::{self, Protocol};
use crate::op::RequestContext;

const URI_PREFIX: &str = "urn:ietf:params:oauth:request_uri:";
/// How long the browser has to arrive with a `request_uri`.
const LIFETIME: Duration = Duration::from_secs(90);
const CREDENTIALS: [&str; 4] = [
    "client_id",
    "client_secret",
    "client_assertion",
    "client_assertion_type",
];

/// Checks and stores a request that a client's server sends.
pub async fn push(connect: &Connect, ctx: &mut RequestContext<'_>, mut form: Form) -> Reply {
    let op = ctx.app;
    let client = match authenticate(connect, ctx, &form).await? {
        Ok(client) => client,
        Err(response) => return Ok(response),
    };
    for name in CREDENTIALS {
        form.remove(name);
    }
    let form = form.with("client_id", &client.id);
    ctx.update_record(|record| with_parameters(record, &form));

    let (client, return_url) = match check_redirect(&form, Some(client.as_ref().clone())) {
        Ok(checked) => checked,
        Err(cause) => {
            return Ok(OAuthError::invalid_request(cause).respond(ctx, StatusCode::BAD_REQUEST));
        }
    };
    let hint = verify_hint(connect, &form, &client, ctx.now).await?;
    let authorization = AuthorizationRequest::new(form, client, &hint);
    if let Err(error) = authorization.validate(&return_url) {
        return Ok(error.respond(ctx, StatusCode::BAD_REQUEST));
    }

    let lifetime = op.config.sign_in.request_lifetime;
    let token = pending::begin(
        &op.database,
        &authorization.to_stored(),
        &ctx.record(),
        lifetime,
    )
    .await?;
    ctx.mark_recorded();
    let body = json!({
        "request_uri": format!("{URI_PREFIX}{}", token.expose()),
        "expires_in": LIFETIME.as_secs(),
    });
    Ok(json_response(StatusCode::CREATED, &body))
}

/// Whether an authorization request only refers to a pushed one.
pub fn is_reference(form: &Form) -> bool {
    form.text("request_uri").starts_with(URI_PREFIX)
}

/// Sends the browser to the page of the request that the form refers to.
pub async fn follow(ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let op = ctx.app;
    ctx.update_record(|record| with_parameters(record, form));
    let token = form
        .text("request_uri")
        .strip_prefix(URI_PREFIX)
        .and_then(Token::parse);

    if let Some(token) = token
        && let Some(pending) = pending::read(&op.database, &token, ctx.now).await?
        && pending.answer.is_none()
        && ctx.now < pending.created_at + LIFETIME
        && let Some(pushed) = parse_stored(&pending.request)
        && pushed.get("client_id") == form.get("client_id")
    {
        choose_language(ctx, &pushed);
        let wants_registration = pushed
            .text("prompt")
            .split(' ')
            .any(|word| word == "create");
        return Ok(see_other(&flow::first_page_url(
            &op.urls,
            &token,
            wants_registration,
        )));
    }
    let cause = "request_uri is unknown, used, expired or another client's";
    Ok(ctx.notice(StatusCode::BAD_REQUEST, "bad-provider", Some(cause)))
}
