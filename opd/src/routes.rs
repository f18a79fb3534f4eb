//! Every path that `opd` answers.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_registry::secret::Token;
use matrika_registry::store::Journal;
use matrika_web::response::{see_other, with_header};
use matrika_web::{Host, Pages, Reply};

use crate::{Op, Visit, discovery, endpoint, flow};

#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Route<'a> {
    Endpoint,
    SignIn(Option<Token>),
    SignOut,
    Xrds(Option<&'a str>),
    /// The front page, a person's page, or nothing.
    Page,
}

impl<'a> Route<'a> {
    fn of(request: &'a Request) -> Self {
        match request.head.uri.path().trim_matches('/').split('/').collect::<Vec<_>>()[..] {
            ["endpoint"] => Self::Endpoint,
            ["sign-in", token] => Self::SignIn(Token::parse(token)),
            ["sign-out"] => Self::SignOut,
            ["xrds"] => Self::Xrds(None),
            ["xrds", tag] => Self::Xrds(Some(tag)),
            _ => Self::Page,
        }
    }

    async fn answer(self, visit: &mut Visit<'_>) -> Reply {
        let is_read = matches!(visit.request.head.method, Method::GET | Method::HEAD);
        let takes_post = matches!(self, Self::Endpoint | Self::SignIn(_) | Self::SignOut);
        if !(is_read || takes_post && visit.is_post()) {
            let refusal = visit.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None);
            return Ok(with_header(refusal, ALLOW, if takes_post { "GET, HEAD, POST" } else { "GET, HEAD" }));
        }
        match self {
            Self::Endpoint => endpoint::answer(visit).await,
            Self::SignIn(token) => flow::resume(visit, token).await,
            Self::SignOut if is_read => Ok(see_other("/")),
            Self::SignOut => flow::sign_out(visit).await,
            Self::Xrds(tag) => discovery::xrds(visit, tag).await,
            Self::Page => discovery::page(visit).await,
        }
    }
}

impl Site for Op {
    async fn answer(&self, request: Request) -> Response {
        Visit::new(self, &request, Route::of(&request).into()).serve().await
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
        if matches!(Route::of(visit.request), Route::Endpoint) && endpoint::is_from_program(visit) {
            visit.note(|record| record.ended(id));
            endpoint::direct_error(status, cause)
        } else {
            visit.notice(status, id, (id == "bad-request").then_some(cause))
        }
    }
}
