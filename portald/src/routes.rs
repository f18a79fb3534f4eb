//! Every path that `portald` answers.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_registry::store::Journal;
use matrika_web::response::with_header;
use matrika_web::{Filled, Host, Pages, Reply};

use crate::{Portal, Visit, account, certificate, join};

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
}

fn path(request: &Request) -> &str {
    request.head.uri.path().trim_matches('/')
}

impl Site for Portal {
    async fn answer(&self, request: Request) -> Response {
        let public = path(&request).parse().map(|route: Route| route.into());
        let action = public.or(path(&request).parse().map(|route: account::Route| route.into())).unwrap_or("page");
        Visit::new(self, &request, action).serve().await
    }

    fn takes_upload(&self, path: &str) -> bool {
        matches!(path.trim_matches('/').parse(), Ok(account::Route::Profile))
    }
}

impl Host for Portal {
    const SERVICE: &str = "portal";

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
