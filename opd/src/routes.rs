//! Every path that `opd` answers, and what happens around every handler: refusals, faults and the log.

use hyper::header::{ALLOW, RETRY_AFTER};
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Refused, Request, Response, Site};
use matrika_registry::secret::Token;
use matrika_web::response::{see_other, with_header};

use crate::visit::{Reply, Visit};
use crate::{Op, discovery, endpoint, flow};

#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Route<'a> {
    Asset(Response),
    Endpoint,
    SignIn(Option<Token>),
    SignOut,
    Xrds(Option<&'a str>),
    /// The front page, a person's page, or nothing.
    Page,
}

impl<'a> Route<'a> {
    fn of(op: &Op, path: &'a str) -> Self {
        match path.trim_matches('/').split('/').collect::<Vec<_>>()[..] {
            ["endpoint"] => Self::Endpoint,
            ["sign-in", token] => Self::SignIn(Token::parse(token)),
            ["sign-out"] => Self::SignOut,
            ["xrds"] => Self::Xrds(None),
            ["xrds", tag] => Self::Xrds(Some(tag)),
            _ => op.pages.asset(path).map_or(Self::Page, Self::Asset),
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
            Self::Asset(response) => Ok(response),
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
        let route = Route::of(self, request.head.uri.path());
        let (is_asset, is_endpoint) = (matches!(route, Route::Asset(_)), matches!(route, Route::Endpoint));
        let mut visit = Visit::new(self, &request, (&route).into());
        let is_direct = is_endpoint && endpoint::is_from_program(&visit);
        let response = match request.refused {
            Some(refused) => {
                let id = if matches!(refused, Refused::TooOften(_) | Refused::Crowded) {
                    "too-often"
                } else {
                    "bad-request"
                };
                refuse(&mut visit, is_direct, refused.status(), id, &refused.to_string())
            }
            // The page that reports an outage of the database needs its style too.
            None => answer_and_record(route, &mut visit, !is_asset).await.unwrap_or_else(|error| {
                tracing::error!(%error, "cannot answer");
                let status = StatusCode::SERVICE_UNAVAILABLE;
                with_header(
                    refuse(&mut visit, is_direct, status, "unavailable", "the service is unavailable"),
                    RETRY_AFTER,
                    "5",
                )
            }),
        };
        visit.take_record().into_iter().for_each(|record| self.journal.record_later(record));
        visit.visitor.finish(response)
    }
}

async fn answer_and_record(route: Route<'_>, visit: &mut Visit<'_>, wait_for_record: bool) -> Reply {
    let response = route.answer(visit).await?;
    if wait_for_record && let Some(record) = visit.take_record() {
        visit.op.journal.record(record).await?;
    }
    Ok(response)
}

fn refuse(visit: &mut Visit<'_>, is_direct: bool, status: StatusCode, id: &str, cause: &str) -> Response {
    if is_direct {
        visit.note(|record| record.ended(id));
        endpoint::direct_error(status, cause)
    } else {
        visit.notice(status, id, (id == "bad-request").then_some(cause))
    }
}
