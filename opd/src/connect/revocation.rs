//! The revocation endpoint (RFC 7009). Revoking either kind of token ends the whole grant.

use hyper::StatusCode;
use matrika_identity::connect::grant;
use matrika_web::{Form, Reply};
use serde_json::json;

use super::client_authentication::authenticate;
use super::error::OAuthError;
use super::response::json_response;
use super::state::Connect;
use super::token::TokenKind;
use crate::op::RequestContext;

pub async fn answer(connect: &Connect, ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let op = ctx.app;
    let client = match authenticate(connect, ctx, form).await? {
        Ok(client) => client,
        Err(response) => return Ok(response),
    };
    let Some(sealed) = form.non_blank("token") else {
        let error = OAuthError::invalid_request("token is missing");
        return Ok(error.respond(ctx, StatusCode::BAD_REQUEST));
    };

    let token = TokenKind::Access
        .open_even_if_expired(&op.key, sealed)
        .or_else(|| TokenKind::Refresh.open_even_if_expired(&op.key, sealed));
    if let Some(token) = token {
        grant::revoke(&op.database, &token.secret, &client.id).await?;
    }
    Ok(json_response(StatusCode::OK, &json!({})))
}
