//! Every path that `opd` answers.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::RequestLog;
use matrika_store::secret::Token;
use matrika_web::response::{see_other, with_header};
use matrika_web::{Pages, Reply, WebApp};

use crate::connect::{self, Endpoint};
use crate::openid::{discovery, endpoint};
use crate::{Op, RequestContext, flow};

#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Route<'a> {
    /// OpenID 2.0's.
    Endpoint,
    Connect(Endpoint),
    SignIn(Option<Token>),
    SignOut,
    Passkey,
    Xrds(Option<&'a str>),
    /// The front page, a person's page, or nothing.
    Page,
}

impl<'a> Route<'a> {
    fn of(request: &'a Request) -> Self {
        match request
            .head
            .uri
            .path()
            .trim_matches('/')
            .split('/')
            .collect::<Vec<_>>()[..]
        {
            ["endpoint"] => Self::Endpoint,
            [
                ".well-known",
                "openid-configuration" | "oauth-authorization-server",
            ] => Self::Connect(Endpoint::Configuration),
            ["connect", name] => name.parse().map_or(Self::Page, Self::Connect),
            ["sign-in", token] => Self::SignIn(Token::parse(token)),
            ["sign-out"] => Self::SignOut,
            ["passkey"] => Self::Passkey,
            ["xrds"] => Self::Xrds(None),
            ["xrds", tag] => Self::Xrds(Some(tag)),
            _ => Self::Page,
        }
    }

    async fn answer(self, ctx: &mut RequestContext<'_>) -> Reply {
        let (method, takes_post) = (
            &ctx.request.head.method,
            !matches!(self, Self::Xrds(_) | Self::Page),
        );
        let is_read = matches!(*method, Method::GET | Method::HEAD);
        match self {
            Self::Connect(endpoint) if method == Method::OPTIONS && endpoint.is_for_programs() => {
                Ok(connect::preflight())
            }
            _ if !(is_read || takes_post && ctx.is_post()) => {
                let refusal = ctx.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None);
                Ok(with_header(
                    refusal,
                    ALLOW,
                    if takes_post {
                        "GET, HEAD, POST"
                    } else {
                        "GET, HEAD"
                    },
                ))
            }
            Self::Endpoint => endpoint::answer(ctx).await,
            Self::Connect(endpoint) => Box::pin(endpoint.answer(ctx)).await,
            Self::SignIn(token) => flow::resume(ctx, token).await,
            Self::SignOut if is_read => Ok(see_other("/")),
            Self::SignOut => flow::session::sign_out(ctx).await,
            Self::Passkey => Box::pin(flow::passkey::add(ctx)).await,
            Self::Xrds(tag) => discovery::xrds(ctx, tag).await,
            Self::Page => discovery::page(ctx).await,
        }
    }
}

impl Site for Op {
    async fn answer(&self, request: Request) -> Response {
        let action = match Route::of(&request) {
            Route::Connect(endpoint) => endpoint.into(),
            route => route.into(),
        };
        RequestContext::new(self, &request, action).serve().await
    }
}

impl WebApp for Op {
    fn service(&self) -> &'static str {
        "openid"
    }

    fn pages(&self) -> &Pages {
        &self.pages
    }

    fn request_log(&self) -> &RequestLog {
        &self.request_log
    }

    async fn handle(ctx: &mut RequestContext<'_>) -> Reply {
        Route::of(ctx.request).answer(ctx).await
    }

    fn refuse(ctx: &mut RequestContext<'_>, status: StatusCode, id: &str, cause: &str) -> Response {
        match Route::of(ctx.request) {
            Route::Endpoint if endpoint::is_from_program(ctx) => {
                ctx.update_record(|record| record.ended(id));
                endpoint::direct_error(status, cause)
            }
            Route::Connect(endpoint) if endpoint.is_for_programs() => connect::failure(
                ctx,
                status,
                if matches!(id, "unavailable" | "too-often") {
                    "temporarily_unavailable"
                } else {
                    "invalid_request"
                },
                cause,
            ),
            _ => ctx.notice(status, id, (id == "bad-request").then_some(cause)),
        }
    }
}
