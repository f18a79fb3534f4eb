//! The endpoints at which a client registers itself (RFC 7591), and then reads, changes or deletes
//! its registration (RFC 7592).

use anyhow::Result;
use hyper::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use hyper::{Method, StatusCode};
use matrika_daemon::http::Response;
use matrika_identity::connect::registration::{self, Application, Registration};
use matrika_identity::connect::{ClientRefusal, directory};
use matrika_store::secret::{Token, constant_time_eq};
use matrika_store::{Failure, Outcome, Refusal};
use matrika_value::IdentityUrls;
use matrika_web::Reply;
use matrika_web::response::with_header;
use secrecy::ExposeSecret;
use serde_json::{Map, Value, json};

use super::client_metadata::parse_body;
use super::endpoint::Endpoint;
use super::parameters::authorization;
use super::response::{empty_response, error_response, json_response};
use super::state::Connect;
use crate::op::RequestContext;

pub async fn register(connect: &Connect, ctx: &mut RequestContext<'_>) -> Reply {
    let op = ctx.app;
    let application = match read_application(connect, ctx).await {
        Ok(application) => application,
        Err(response) => return Ok(response),
    };

    let outcome = op
        .store
        .perform(ctx.record(), async |tx| {
            registration::register(tx, &application, &op.config.connect).await
        })
        .await;
    Ok(match settle(ctx, outcome)? {
        Ok(registration) => json_response(StatusCode::CREATED, &describe(&registration, &op.urls)),
        Err(response) => response,
    })
}

/// Answers a request to one client's own URL.
pub async fn manage(connect: &Connect, ctx: &mut RequestContext<'_>, id: &str) -> Reply {
    let request = ctx.request;
    ctx.update_record(|record| {
        record
            .with("client_id", id)
            .with("method", request.head.method.as_str())
    });
    let Some(token) = authorization(&request.head, "Bearer").and_then(Token::parse) else {
        return Ok(refuse(ctx, &ClientRefusal::InvalidToken));
    };

    let response = match request.head.method {
        Method::PUT => update(connect, ctx, id, token).await?,
        Method::DELETE => delete(ctx, id, token).await?,
        _ => read(ctx, id, token).await?,
    };
    connect.clients.forget(id);
    Ok(response)
}

async fn read(ctx: &mut RequestContext<'_>, id: &str, token: Token) -> Reply {
    let op = ctx.app;
    let outcome = op
        .store
        .perform(ctx.record(), async |tx| {
            registration::read(tx, id, token).await
        })
        .await;
    Ok(match settle(ctx, outcome)? {
        Ok(registration) => json_response(StatusCode::OK, &describe(&registration, &op.urls)),
        Err(response) => response,
    })
}

async fn update(connect: &Connect, ctx: &mut RequestContext<'_>, id: &str, token: Token) -> Reply {
    let op = ctx.app;
    let body: Value = serde_json::from_slice(&ctx.request.body).unwrap_or_default();
    let application = match read_application(connect, ctx).await {
        Ok(application) => application,
        Err(response) => return Ok(response),
    };

    let outcome = op
        .store
        .perform(ctx.record(), async |tx| {
            let current = registration::read(tx, id, token).await?;
            check_credentials_are_unchanged(&body, &current)?;
            registration::update(tx, current, &application).await
        })
        .await;
    Ok(match settle(ctx, outcome)? {
        Ok(registration) => json_response(StatusCode::OK, &describe(&registration, &op.urls)),
        Err(response) => response,
    })
}

/// A client cannot choose its own id or secret (RFC 7592, section 2.2).
fn check_credentials_are_unchanged(
    body: &Value,
    current: &Registration,
) -> Result<(), ClientRefusal> {
    let given = |name| body.get(name).and_then(Value::as_str);
    if given("client_id").is_some_and(|id| id != current.client.id) {
        return Err(ClientRefusal::InvalidClientMetadata(
            "client_id is not this client's",
        ));
    }
    if let Some(given) = given("client_secret") {
        let secret = current.secret();
        if !secret.is_some_and(|secret| {
            constant_time_eq(secret.expose_secret().as_bytes(), given.as_bytes())
        }) {
            return Err(ClientRefusal::InvalidClientMetadata(
                "client_secret is not the current one",
            ));
        }
    }
    Ok(())
}

async fn delete(ctx: &mut RequestContext<'_>, id: &str, token: Token) -> Reply {
    let outcome = ctx
        .app
        .store
        .perform(ctx.record(), async |tx| {
            registration::read(tx, id, token).await?;
            directory::withdraw(tx, id).await
        })
        .await;
    Ok(match settle(ctx, outcome)? {
        Ok(()) => empty_response(),
        Err(response) => response,
    })
}

/// Parses the request's metadata, and fetches its sector's document if it names one. An error is
/// the response that refuses it.
async fn read_application<'a>(
    connect: &Connect,
    ctx: &mut RequestContext<'a>,
) -> Result<Application<'a>, Response> {
    let request = ctx.request;
    let metadata = parse_body(&request.body).map_err(|cause| refuse_metadata(ctx, &cause))?;
    ctx.update_record(|record| record.with("redirect_uris", &metadata.redirect_uris.join(" ")));

    let mut sector_addresses = Vec::new();
    if let Some(uri) = &metadata.sector_identifier_uri {
        let cause = "sector_identifier_uri gave no JSON list of addresses";
        sector_addresses = connect
            .documents
            .fetch(uri)
            .await
            .ok_or_else(|| refuse_metadata(ctx, cause))?;
    }
    Ok(Application {
        metadata,
        certificate: request.peer.certificate.as_deref(),
        sector_addresses,
    })
}

/// Turns an operation's refusal into a response. The operation has recorded the request.
fn settle<T>(
    ctx: &mut RequestContext<'_>,
    outcome: Outcome<T, ClientRefusal>,
) -> Result<Result<T, Response>> {
    let result = match outcome {
        Ok(value) => Ok(value),
        Err(Failure::Refused(refusal)) => Err(refuse(ctx, &refusal)),
        Err(error) => return Err(error.into()),
    };
    ctx.mark_recorded();
    Ok(result)
}

/// Describes a client to itself: its credentials and its accepted metadata.
fn describe(registration: &Registration, urls: &IdentityUrls) -> Value {
    let client = &registration.client;
    let expires_at = client.expires_at.map(|time| time.timestamp());
    let own_url = format!(
        "{}/{}",
        Endpoint::Register.url(urls.root().as_str()),
        client.id
    );

    let mut body = Map::new();
    body.insert("client_id".into(), json!(client.id));
    body.insert(
        "client_id_issued_at".into(),
        json!(client.created_at.map(|time| time.timestamp())),
    );
    if let Some(secret) = registration.secret() {
        body.insert("client_secret".into(), secret.expose_secret().into());
        body.insert(
            "client_secret_expires_at".into(),
            expires_at.unwrap_or(0).into(),
        );
    }
    if let Some(expires_at) = expires_at {
        body.insert("matrika_client_expires_at".into(), expires_at.into());
    }
    body.insert(
        "registration_access_token".into(),
        registration.token.expose().into(),
    );
    body.insert("registration_client_uri".into(), own_url.into());
    body.insert("matrika_sector".into(), client.sector().into());
    body.insert("response_types".into(), json!(["code"]));
    if let Value::Object(members) = json!(client.metadata) {
        body.extend(members);
    }
    body.into()
}

fn refuse_metadata(ctx: &mut RequestContext<'_>, description: &str) -> Response {
    error_response(
        ctx,
        StatusCode::BAD_REQUEST,
        "invalid_client_metadata",
        description,
    )
}

fn refuse(ctx: &mut RequestContext<'_>, refusal: &ClientRefusal) -> Response {
    let description = refusal.to_string();
    match refusal {
        ClientRefusal::TooOften(wait) => {
            let status = StatusCode::TOO_MANY_REQUESTS;
            let response = error_response(ctx, status, "temporarily_unavailable", &description);
            with_header(response, RETRY_AFTER, &(wait.as_secs() + 1).to_string())
        }
        ClientRefusal::InvalidToken => {
            let response =
                error_response(ctx, StatusCode::UNAUTHORIZED, refusal.code(), &description);
            with_header(response, WWW_AUTHENTICATE, "Bearer error=\"invalid_token\"")
        }
        _ => error_response(ctx, StatusCode::BAD_REQUEST, refusal.code(), &description),
    }
}
