//! Answers to a client's program, and the proof of which client it is.

use std::sync::Arc;

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hyper::StatusCode;
use hyper::header::{self, AUTHORIZATION, WWW_AUTHENTICATE};
use matrika_daemon::http::Response;
use matrika_identity::connect::client::Client;
use matrika_web::Form;
use matrika_web::response::{with_body, with_header};
use serde_json::{Value, json};

use crate::RequestContext;

/// Any page may read it, since no cookie counts here.
pub fn json(status: StatusCode, body: &Value) -> Response {
    let headers = [
        (header::PRAGMA, "no-cache"),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (
            header::ACCESS_CONTROL_ALLOW_HEADERS,
            "Authorization, Content-Type",
        ),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "WWW-Authenticate"),
    ];
    headers.into_iter().fold(
        with_body(status, "application/json", body.to_string()),
        |response, (name, value)| with_header(response, name, value),
    )
}

pub fn failure(
    ctx: &mut RequestContext<'_>,
    status: StatusCode,
    code: &str,
    cause: &str,
) -> Response {
    ctx.update_record(|record| record.ended(code));
    json(
        status,
        &json!({ "error": code, "error_description": cause.replace(['"', '\\'], "'").replace(|c: char| !c.is_ascii(), "?") }),
    )
}

pub fn credentials<'a>(ctx: &RequestContext<'a>, scheme: &str) -> Option<&'a str> {
    let (given, credentials) = ctx
        .request
        .head
        .headers
        .get(AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    given
        .eq_ignore_ascii_case(scheme)
        .then(|| credentials.trim())
}

/// A secret is taken in the header or in the body, whichever the client registered: libraries differ in their defaults.
pub async fn client(
    ctx: &mut RequestContext<'_>,
    form: &Form,
) -> Result<Result<Arc<Client>, Response>> {
    let basic = credentials(ctx, "Basic")
        .and_then(|encoded| String::from_utf8(STANDARD.decode(encoded).ok()?).ok());
    let basic = basic.and_then(|pair| {
        pair.split_once(':').map(|(id, secret)| {
            Form::parse(format!("client_id={id}&client_secret={secret}").as_bytes())
        })
    });
    let disagree = |basic: &Form| {
        form.get("client_secret").is_some()
            || form
                .get("client_id")
                .is_some_and(|id| id != basic.text("client_id"))
    };
    if super::repeated(form).is_some() || basic.as_ref().is_some_and(disagree) {
        return Ok(Err(failure(
            ctx,
            StatusCode::BAD_REQUEST,
            "invalid_request",
            "a parameter, or the client's authentication, is given twice",
        )));
    }
    let (given, certificate) = (
        basic.as_ref().unwrap_or(form),
        ctx.request.peer.certificate.as_deref(),
    );
    let client = ctx
        .site
        .clients
        .find(&ctx.site.database, given.text("client_id"), ctx.now)
        .await?;
    if let Some(client) = &client {
        ctx.update_record(|record| record.with("client_id", &client.id));
    }
    Ok(client
        .filter(|client| client.is_proved_by(given.given("client_secret"), certificate))
        .ok_or_else(|| {
            let refusal = failure(
                ctx,
                StatusCode::UNAUTHORIZED,
                "invalid_client",
                "the client is unknown, or its secret or certificate is wrong",
            );
            with_header(refusal, WWW_AUTHENTICATE, "Basic realm=\"clients\"")
        }))
}
