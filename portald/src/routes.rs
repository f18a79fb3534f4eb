//! Every public path, and what happens before any handler of either site.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::Journal;
use matrika_web::response::with_header;
use matrika_web::{Filled, Host, Pages, Reply};

use crate::{Portal, Visit, account, certificate, join, public, staff};

#[derive(Clone, Copy, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Route {
    #[strum(serialize = "", to_string = "front")]
    Front,
    Register,
    Transfer,
    Identify,
    Recover,
    Activate,
    Ready,
    Block,
    #[strum(serialize = "registration/endpoint")]
    PrefilledRegistration,
    #[strum(serialize = "transfer/endpoint")]
    PrefilledTransfer,
    SignIn,
    Return,
    Resume,
    Whois,
    Request,
    #[strum(serialize = "request.pdf")]
    RequestOnPaper,
    Providers,
    Statistics,
    #[strum(serialize = "statistics.json")]
    StatisticsAsJson,
}

fn path(request: &Request) -> &str {
    request.head.uri.path().trim_matches('/')
}

impl Site for Portal {
    async fn answer(&self, request: Request) -> Response {
        let path = path(&request);
        let action = match self.is_for_staff {
            true => path.parse::<staff::Route>().map(Into::into),
            false => path.parse::<Route>().map(Into::into).or(path.parse::<account::Route>().map(Into::into)),
        };
        Visit::new(self, &request, action.unwrap_or("page")).serve().await
    }

    fn takes_upload(&self, path: &str) -> bool {
        let path = path.trim_matches('/');
        if self.is_for_staff {
            path.parse().is_ok_and(staff::Route::takes_upload)
        } else {
            path.parse() == Ok(account::Route::Profile)
        }
    }
}

impl Host for Portal {
    fn service(&self) -> &'static str {
        if self.is_for_staff { "staff" } else { "portal" }
    }

    fn pages(&self) -> &Pages {
        &self.pages
    }

    fn journal(&self) -> &Journal {
        &self.journal
    }

    async fn handle(visit: &mut Visit<'_>) -> Reply {
        let request = visit.request;
        if !matches!(request.head.method, Method::GET | Method::HEAD | Method::POST) {
            return Ok(with_header(
                visit.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None),
                ALLOW,
                "GET, HEAD, POST",
            ));
        }
        let route = path(request).parse().ok();
        let comes_from_elsewhere = matches!(route, Some(Route::PrefilledRegistration | Route::PrefilledTransfer));
        if visit.is_post() && !comes_from_elsewhere {
            match Filled::posted(request).await.filter(|filled| visit.visitor.is_ours(&filled.values)) {
                Some(filled) => visit.filled = filled,
                None => return Ok(visit.notice(StatusCode::FORBIDDEN, "stale-form", None)),
            }
        } else if let Some(presented) = certificate::presented(visit) {
            visit.filled = Filled::new(presented.carried);
        }
        match route {
            _ if visit.site.is_for_staff => match path(request).parse() {
                Ok(route) => staff::answer(visit, route).await,
                Err(_) => Ok(visit.notice(StatusCode::NOT_FOUND, "not-found", None)),
            },
            Some(Route::Whois) => public::whois::page(visit).await,
            Some(Route::Request) => public::request::page(visit, false).await,
            Some(Route::RequestOnPaper) => public::request::page(visit, true).await,
            Some(Route::Providers) => public::providers(visit).await,
            Some(Route::Statistics) => public::statistics::page(visit).await,
            Some(Route::StatisticsAsJson) => public::statistics::json(visit).await,
            Some(Route::Front) => Ok(join::front(visit)),
            Some(Route::Register) => join::register::page(visit).await,
            Some(Route::Transfer) => join::existing::transfer(visit).await,
            Some(Route::Identify) => join::existing::identify(visit).await,
            Some(Route::Recover) => join::existing::recover(visit).await,
            Some(Route::Activate) => join::activate::page(visit).await,
            Some(Route::Ready) => Ok(join::activate::ready(visit)),
            Some(Route::Block) => join::block::page(visit).await,
            Some(Route::PrefilledRegistration) => Ok(join::prefill::receive(visit, "register")),
            Some(Route::PrefilledTransfer) => Ok(join::prefill::receive(visit, "transfer")),
            Some(Route::SignIn) => Ok(account::session::sign_in_again(visit)),
            Some(Route::Return) => account::session::returned(visit).await,
            Some(Route::Resume) => Ok(account::session::resume(visit)),
            None => match path(request).parse() {
                Ok(route) => account::answer(visit, route).await,
                Err(_) => Ok(visit.notice(StatusCode::NOT_FOUND, "not-found", None)),
            },
        }
    }
}
