//! Hands a request to the module of its endpoint.

use hyper::StatusCode;
use matrika_web::{Form, Reply, WebApp};

use super::endpoint::Endpoint;
use super::error::OAuthError;
use super::issuer::Issuer;
use super::response::json_response;
use super::state::Connect;
use super::{
    authorize, discovery, logout, pushed_request, registration, revocation, token_endpoint,
    userinfo, webfinger,
};
use crate::op::RequestContext;

pub async fn answer(
    connect: &Connect,
    ctx: &mut RequestContext<'_>,
    endpoint: Endpoint,
    issuer: Issuer,
) -> Reply {
    let form = if ctx.is_post() {
        Form::parse(&ctx.request.body)
    } else {
        ctx.query.clone()
    };

    match endpoint {
        Endpoint::Configuration => {
            let languages = ctx.app.pages().languages();
            Ok(discovery::configuration(
                &issuer.url(&ctx.app.urls),
                languages,
            ))
        }
        Endpoint::Webfinger => Ok(webfinger::answer(ctx, &form)),
        Endpoint::Jwks => {
            let jwks = connect.keys.jwks(ctx.now).await?;
            Ok(json_response(StatusCode::OK, &jwks))
        }
        Endpoint::Userinfo => userinfo::answer(connect, ctx, &form).await,
        Endpoint::Logout => logout::answer(connect, ctx, &form).await,
        Endpoint::Authorize if pushed_request::is_reference(&form) => {
            pushed_request::follow(ctx, &form).await
        }
        Endpoint::Authorize => authorize::answer(connect, ctx, issuer.mark(form)).await,
        Endpoint::Register | Endpoint::Par | Endpoint::Token | Endpoint::Revoke
            if !ctx.is_post() =>
        {
            let error = OAuthError::invalid_request("use POST");
            Ok(error.respond(ctx, StatusCode::METHOD_NOT_ALLOWED))
        }
        Endpoint::Register => registration::register(connect, ctx).await,
        Endpoint::Par => pushed_request::push(connect, ctx, issuer.mark(form)).await,
        Endpoint::Token => token_endpoint::answer(connect, ctx, &form).await,
        Endpoint::Revoke => revocation::answer(connect, ctx, &form).await,
    }
}
