//! Every path that `opd` answers.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::Journal;
use matrika_store::secret::Token;
use matrika_web::response::{see_other, with_header};
use matrika_web::{Host, Pages, Reply};

use crate::connect::{self, Endpoint};
use crate::openid::{discovery, endpoint};
use crate::{Op, Visit, flow};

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
        match request.head.uri.path().trim_matches('/').split('/').collect::<Vec<_>>()[..] {
            ["endpoint"] => Self::Endpoint,
            [".well-known", "openid-configuration" | "oauth-authorization-server"] => {
                Self::Connect(Endpoint::Configuration)
            }
            ["connect", name] => name.parse().map_or(Self::Page, Self::Connect),
            ["sign-in", token] => Self::SignIn(Token::parse(token)),
            ["sign-out"] => Self::SignOut,
            ["passkey"] => Self::Passkey,
            ["xrds"] => Self::Xrds(None),
            ["xrds", tag] => Self::Xrds(Some(tag)),
            _ => Self::Page,
        }
    }

    async fn answer(self, visit: &mut Visit<'_>) -> Reply {
        let (method, takes_post) = (&visit.request.head.method, !matches!(self, Self::Xrds(_) | Self::Page));
        let is_read = matches!(*method, Method::GET | Method::HEAD);
        match self {
            Self::Connect(endpoint) if method == Method::OPTIONS && endpoint.is_for_programs() => {
                Ok(connect::preflight())
            }
            _ if !(is_read || takes_post && visit.is_post()) => {
                let refusal = visit.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None);
                Ok(with_header(refusal, ALLOW, if takes_post { "GET, HEAD, POST" } else { "GET, HEAD" }))
            }
            Self::Endpoint => endpoint::answer(visit).await,
            Self::Connect(endpoint) => Box::pin(endpoint.answer(visit)).await,
            Self::SignIn(token) => flow::resume(visit, token).await,
            Self::SignOut if is_read => Ok(see_other("/")),
            Self::SignOut => flow::session::sign_out(visit).await,
            Self::Passkey => Box::pin(flow::passkey::add(visit)).await,
            Self::Xrds(tag) => discovery::xrds(visit, tag).await,
            Self::Page => discovery::page(visit).await,
        }
    }
}

impl Site for Op {
    async fn answer(&self, request: Request) -> Response {
        let action = match Route::of(&request) {
            Route::Connect(endpoint) => endpoint.into(),
            route => route.into(),
        };
        Visit::new(self, &request, action).serve().await
    }
}

impl Host for Op {
    fn service(&self) -> &'static str {
        "openid"
    }

    fn pages(&self) -> &Pages {
        &self.pages
    }

    fn journal(&self) -> &Journal {
        &self.journal
    }

    async fn handle(visit: &mut Visit<'_>) -> Reply {
        Route::of(visit.request).answer(visit).await
    }

    fn refuse(visit: &mut Visit<'_>, status: StatusCode, id: &str, cause: &str) -> Response {
        match Route::of(visit.request) {
            Route::Endpoint if endpoint::is_from_program(visit) => {
                visit.note(|record| record.ended(id));
                endpoint::direct_error(status, cause)
            }
            Route::Connect(endpoint) if endpoint.is_for_programs() => connect::failure(
                visit,
                status,
                if matches!(id, "unavailable" | "too-often") { "temporarily_unavailable" } else { "invalid_request" },
                cause,
            ),
            _ => visit.notice(status, id, (id == "bad-request").then_some(cause)),
        }
    }
}
