//! The UserInfo endpoint, which gives the holder of an access token the person's claims.

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::WWW_AUTHENTICATE;
use matrika_daemon::http::Response;
use matrika_identity::connect::client::Client;
use matrika_identity::connect::{client, grant};
use matrika_web::response::{with_body, with_header};
use matrika_web::{Form, Reply};
use serde_json::{Map, Value};

use super::claims;
use super::error::OAuthError;
use super::keys::JwtKind;
use super::parameters::authorization;
use super::released_claims::released_claims;
use super::response::{for_any_site, json_response};
use super::state::Connect;
use super::token::{GrantParameters, TokenKind};
use crate::op::RequestContext;

pub async fn answer(connect: &Connect, ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    // A token is taken from the header or from a POST's body, but never from the URL.
    let request = ctx.request;
    let mut access_token = authorization(&request.head, "Bearer");
    if access_token.is_none() && ctx.is_post() {
        access_token = form.get("access_token");
    }
    let Some(access_token) = access_token else {
        return Ok(unauthorized(ctx, "Bearer"));
    };

    let Some((client, claims)) = load_claims(ctx, access_token).await? else {
        return Ok(unauthorized(ctx, "Bearer error=\"invalid_token\""));
    };
    let Some(algorithm) = client.metadata.userinfo_signed_response_alg else {
        return Ok(json_response(StatusCode::OK, &claims.into()));
    };
    let lifetime = ctx.app.config.connect.access_lifetime;
    let token = connect
        .keys
        .sign(
            &client,
            JwtKind::Userinfo(algorithm),
            claims,
            ctx.now,
            lifetime,
        )
        .await?;
    Ok(for_any_site(with_body(
        StatusCode::OK,
        "application/jwt",
        token,
    )))
}

/// Returns an access token's client and claims, unless the token, its grant or its client has gone.
async fn load_claims(
    ctx: &mut RequestContext<'_>,
    access_token: &str,
) -> Result<Option<(Client, Map<String, Value>)>> {
    let op = ctx.app;
    let now = ctx.now;
    let Some(token) = TokenKind::Access.open(&op.key, access_token, now) else {
        return Ok(None);
    };
    let Some(mut grant) = grant::read::<GrantParameters>(&op.database, &token.secret, now).await?
    else {
        return Ok(None);
    };
    let Some(client) = client::find(&op.database, &grant.client_id, now).await? else {
        return Ok(None);
    };
    ctx.update_record(|record| {
        record
            .with("client_id", &client.id)
            .with("sign_in", &grant::nonce(&token.secret))
    });

    if let Some(scope) = &token.scope {
        grant.parameters.narrow(scope);
    }
    let names = &grant.parameters.in_userinfo;
    let mut claims = released_claims(op, &client, &grant, names, now).await?;
    let is_signed = client.metadata.userinfo_signed_response_alg.is_some();
    for (name, value) in &grant.parameters.sign_in_claims {
        let is_always_sent =
            name == "sub" || name == claims::OPENID2_ID || (name == "iss" && is_signed);
        if is_always_sent || names.contains(name) {
            claims.insert(name.clone(), value.clone());
        }
    }
    Ok(Some((client, claims)))
}

fn unauthorized(ctx: &mut RequestContext<'_>, challenge: &str) -> Response {
    let description = "the access token is missing, expired or withdrawn";
    let error = OAuthError::new("invalid_token", description);
    let response = error.respond(ctx, StatusCode::UNAUTHORIZED);
    with_header(response, WWW_AUTHENTICATE, challenge)
}
