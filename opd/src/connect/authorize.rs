//! The authorization endpoint, which checks a client's request and hands it to the sign-in flow.

use anyhow::Result;
use hyper::StatusCode;
use matrika_identity::connect::client::{self, Client};
use matrika_store::RequestRecord;
use matrika_value::{Language, Time};
use matrika_web::{Form, Reply, WebApp};

use super::authorization_request::{AuthorizationRequest, IdTokenHint, check_redirect};
use super::error::OAuthError;
use super::sign_in::{error_answer, parse_stored};
use super::state::Connect;
use crate::flow::{self, StoredRequest};
use crate::op::RequestContext;

const LOGGED_PARAMETERS: [&str; 7] = [
    "client_id",
    "redirect_uri",
    "scope",
    "claims",
    "prompt",
    "max_age",
    "acr_values",
];

/// Takes a request as it arrives from a client.
pub async fn answer(connect: &Connect, ctx: &mut RequestContext<'_>, form: Form) -> Reply {
    choose_language(ctx, &form);
    authorize(connect, ctx, form, None).await
}

/// Takes a stored request a step further. It is checked again, since its client may have gone.
pub async fn resume(
    connect: &Connect,
    ctx: &mut RequestContext<'_>,
    stored: StoredRequest,
) -> Reply {
    let form = parse_stored(stored.text()).unwrap_or_default();
    authorize(connect, ctx, form, Some(stored)).await
}

async fn authorize(
    connect: &Connect,
    ctx: &mut RequestContext<'_>,
    form: Form,
    stored: Option<StoredRequest>,
) -> Reply {
    let op = ctx.app;
    ctx.update_record(|record| with_parameters(record, &form));

    let client = client::find(&op.database, form.text("client_id"), ctx.now).await?;
    let (client, return_url) = match check_redirect(&form, client) {
        Ok(checked) => checked,
        Err(cause) => return Ok(ctx.notice(StatusCode::BAD_REQUEST, "bad-provider", Some(cause))),
    };

    let hint = verify_hint(connect, &form, &client, ctx.now).await?;
    let authorization = AuthorizationRequest::new(form, client, &hint);
    // A request is stored only after it has passed this check, or when it is pushed.
    let validated = if stored.is_none()
        && authorization
            .client
            .metadata
            .require_pushed_authorization_requests
    {
        Err(OAuthError::invalid_request(
            "this client must push its requests",
        ))
    } else {
        authorization.validate(&return_url)
    };
    let realm = match validated {
        Ok(realm) => realm,
        Err(error) => {
            ctx.update_record(|record| record.with_result(error.code));
            let answer = error_answer(&authorization, &op.urls, error);
            return Ok(flow::deliver(ctx, &return_url, &answer));
        }
    };

    let request = authorization.to_authentication_request(realm, return_url);
    flow::run(ctx, request, authorization, stored).await
}

/// Has our pages use the first language in `ui_locales` that they have.
pub fn choose_language(ctx: &RequestContext<'_>, form: &Form) {
    let offered = ctx.app.pages().languages();
    let mut requested = form
        .text("ui_locales")
        .split(' ')
        .filter_map(Language::of_tag);
    if let Some(language) = requested.find(|language| offered.contains(language)) {
        ctx.browser.choose_language(language);
    }
}

pub fn with_parameters(mut record: RequestRecord, form: &Form) -> RequestRecord {
    for name in LOGGED_PARAMETERS {
        if let Some(value) = form.get(name) {
            record = record.with(name, value);
        }
    }
    record
}

pub async fn verify_hint(
    connect: &Connect,
    form: &Form,
    client: &Client,
    now: Time,
) -> Result<IdTokenHint> {
    let Some(token) = form.non_blank("id_token_hint") else {
        return Ok(IdTokenHint::Absent);
    };
    let claims = connect.keys.verify(token, now).await?;
    Ok(IdTokenHint::for_client(claims, client))
}
