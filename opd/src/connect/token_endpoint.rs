//! The token endpoint, which exchanges a code or a refresh token for new tokens.

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hyper::StatusCode;
use matrika_identity::connect::client::Client;
use matrika_identity::connect::grant;
use matrika_store::secret::sha256;
use matrika_value::Time;
use matrika_web::{Form, Reply};
use serde_json::{Map, Value, json};

use super::client_authentication::authenticate;
use super::error::OAuthError;
use super::keys::JwtKind;
use super::released_claims::released_claims;
use super::response::json_response;
use super::scope;
use super::state::Connect;
use super::token::{Grant, GrantParameters, TokenContents, TokenKind};
use super::token_request::{TokenRequest, may_refresh};
use crate::op::{Op, RequestContext};

const UNUSABLE_GRANT: OAuthError =
    OAuthError::invalid_grant("it is unknown, expired, used, withdrawn or another client's");

pub async fn answer(connect: &Connect, ctx: &mut RequestContext<'_>, form: &Form) -> Reply {
    let client = match authenticate(connect, ctx, form).await? {
        Ok(client) => client,
        Err(response) => return Ok(response),
    };
    ctx.update_record(|record| record.with("grant_type", form.text("grant_type")));

    let tokens = match TokenRequest::parse(form, &client) {
        Ok(request) => exchange(connect, ctx, &client, &request).await?,
        Err(error) => Err(error),
    };
    Ok(match tokens {
        Ok(tokens) => json_response(StatusCode::OK, &tokens),
        Err(error) => error.respond(ctx, StatusCode::BAD_REQUEST),
    })
}

/// Spends the code or the refresh token, and returns the body of the response.
async fn exchange(
    connect: &Connect,
    ctx: &mut RequestContext<'_>,
    client: &Client,
    request: &TokenRequest<'_>,
) -> Result<Result<Value, OAuthError>> {
    let op = ctx.app;
    let now = ctx.now;
    let settings = &op.config.connect;

    let Some((token, mut grant)) = find_grant(op, client, request, now).await? else {
        return Ok(Err(UNUSABLE_GRANT));
    };
    if let Err(error) = request.check(&grant.parameters) {
        return Ok(Err(error));
    }
    let narrower_scope = request.narrower_scope(&grant.parameters);
    if let Some(scope) = &narrower_scope {
        grant.parameters.narrow(scope);
    }

    // Whatever can fail comes before the token is spent, so that the client can try again.
    let lifetime = settings.access_lifetime;
    let access = TokenContents {
        secret: token.secret.clone(),
        generation: token.generation,
        scope: narrower_scope,
    };
    let access_token = TokenKind::Access.seal(&op.key, &access, now + lifetime);
    let claims = id_token_claims(op, client, &grant, request.kind, &access_token, now).await?;
    let id_token = connect
        .keys
        .sign(client, JwtKind::IdToken, claims, now, lifetime)
        .await?;
    client.extend_expiry(&op.database, now, settings).await?;

    let grant_lifetime = match grant.session_id {
        Some(_) => op.config.sign_in.session_lifetime,
        None => settings.offline_lifetime,
    };
    let until = now + grant_lifetime;
    if !spend(ctx, client, request.kind, &token, until).await? {
        return Ok(Err(UNUSABLE_GRANT));
    }

    let mut tokens = Map::new();
    tokens.insert("access_token".into(), access_token.into());
    tokens.insert("token_type".into(), "Bearer".into());
    tokens.insert("expires_in".into(), lifetime.as_secs().into());
    tokens.insert(
        "scope".into(),
        scope::granted(&grant.parameters.scope, &grant.items).into(),
    );
    tokens.insert("id_token".into(), id_token.into());
    if may_refresh(client) {
        let next = TokenContents {
            generation: token.generation + 1,
            ..token
        };
        let refresh_token = TokenKind::Refresh.seal(&op.key, &next, until);
        tokens.insert("refresh_token".into(), refresh_token.into());
    }
    Ok(Ok(tokens.into()))
}

/// Spends a code or a refresh token, and returns whether it may be answered.
///
/// A token that is used twice may have been stolen, so its whole grant ends. But two tabs may send
/// one refresh token at the same moment, and both then get a token of the next generation.
async fn spend(
    ctx: &mut RequestContext<'_>,
    client: &Client,
    kind: TokenKind,
    token: &TokenContents,
    until: Time,
) -> Result<bool> {
    let op = ctx.app;
    let TokenContents {
        secret, generation, ..
    } = token;
    if grant::advance(&op.database, secret, *generation, until, ctx.record()).await? {
        ctx.mark_recorded();
        return Ok(true);
    }

    let grace = op.config.connect.refresh_grace;
    if kind == TokenKind::Refresh
        && let Some(grant) = grant::read::<GrantParameters>(&op.database, secret, ctx.now).await?
        && grant.has_just_exchanged(*generation, grace, ctx.now)
    {
        return Ok(true);
    }
    grant::revoke(&op.database, secret, &client.id).await?;
    Ok(false)
}

/// Opens the request's token and reads its grant, if that is still valid and is this client's.
async fn find_grant(
    op: &Op,
    client: &Client,
    request: &TokenRequest<'_>,
    now: Time,
) -> Result<Option<(TokenContents, Grant)>> {
    // A used token reveals a theft however late it comes back, so only the grant's deadline counts.
    let Some(token) = request.kind.open_even_if_expired(&op.key, request.token) else {
        return Ok(None);
    };
    match grant::read::<GrantParameters>(&op.database, &token.secret, now).await? {
        Some(grant) if grant.client_id == client.id => Ok(Some((token, grant))),
        _ => Ok(None),
    }
}

/// Builds the claims of the ID token that goes with this access token.
async fn id_token_claims(
    op: &Op,
    client: &Client,
    grant: &Grant,
    exchanged: TokenKind,
    access_token: &str,
    now: Time,
) -> Result<Map<String, Value>> {
    let parameters = &grant.parameters;

    // An Advanced client learns whether the person is validated even if it asks for nothing.
    let is_advanced = client.provider_id.is_some();
    let mut claims = if is_advanced || !parameters.in_id_token.is_empty() {
        released_claims(op, client, grant, &parameters.in_id_token, now).await?
    } else {
        Map::new()
    };
    claims.extend(parameters.sign_in_claims.clone());

    if exchanged == TokenKind::Code
        && let Some(nonce) = &parameters.nonce
    {
        claims.insert("nonce".into(), json!(nonce));
    }
    let access_token_hash = URL_SAFE_NO_PAD.encode(&sha256(access_token.as_bytes())[..16]);
    claims.insert("at_hash".into(), access_token_hash.into());
    Ok(claims)
}
