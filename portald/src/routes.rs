//! Every public path, and what happens before any handler of either site.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::RequestLog;
use matrika_web::response::with_header;
use matrika_web::{Pages, Reply, SubmittedForm, WebApp};

use crate::{Portal, RequestContext, account, certificate, join, public, staff};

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
            false => path
                .parse::<Route>()
                .map(Into::into)
                .or(path.parse::<account::Route>().map(Into::into)),
        };
        RequestContext::new(self, &request, action.unwrap_or("page"))
            .serve()
            .await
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

impl WebApp for Portal {
    fn service(&self) -> &'static str {
        if self.is_for_staff { "staff" } else { "portal" }
    }

    fn pages(&self) -> &Pages {
        &self.pages
    }

    fn request_log(&self) -> &RequestLog {
        &self.request_log
    }

    async fn handle(ctx: &mut RequestContext<'_>) -> Reply {
        let request = ctx.request;
        if !matches!(
            request.head.method,
            Method::GET | Method::HEAD | Method::POST
        ) {
            return Ok(with_header(
                ctx.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None),
                ALLOW,
                "GET, HEAD, POST",
            ));
        }
        let route = path(request).parse().ok();
        let comes_from_elsewhere = matches!(
            route,
            Some(Route::PrefilledRegistration | Route::PrefilledTransfer)
        );
        if ctx.is_post() && !comes_from_elsewhere {
            match SubmittedForm::posted(request)
                .await
                .filter(|submitted| ctx.browser.is_ours(&submitted.values))
            {
                Some(submitted) => ctx.submitted = submitted,
                None => return Ok(ctx.notice(StatusCode::FORBIDDEN, "stale-form", None)),
            }
        } else if let Some(presented) = certificate::presented(ctx) {
            ctx.submitted = SubmittedForm::new(presented.carried);
        }
        match route {
            _ if ctx.site.is_for_staff => match path(request).parse() {
                Ok(route) => staff::answer(ctx, route).await,
                Err(_) => Ok(ctx.notice(StatusCode::NOT_FOUND, "not-found", None)),
            },
            Some(Route::Whois) => public::whois::page(ctx).await,
            Some(Route::Request) => public::request::page(ctx, false).await,
            Some(Route::RequestOnPaper) => public::request::page(ctx, true).await,
            Some(Route::Providers) => public::providers(ctx).await,
            Some(Route::Statistics) => public::statistics::page(ctx).await,
            Some(Route::StatisticsAsJson) => public::statistics::json(ctx).await,
            Some(Route::Front) => Ok(join::front(ctx)),
            Some(Route::Register) => join::register::page(ctx).await,
            Some(Route::Transfer) => join::existing::transfer(ctx).await,
            Some(Route::Identify) => join::existing::identify(ctx).await,
            Some(Route::Recover) => join::existing::recover(ctx).await,
            Some(Route::Activate) => join::activate::page(ctx).await,
            Some(Route::Ready) => Ok(join::activate::ready(ctx)),
            Some(Route::Block) => join::block::page(ctx).await,
            Some(Route::PrefilledRegistration) => Ok(join::prefill::receive(ctx, "register")),
            Some(Route::PrefilledTransfer) => Ok(join::prefill::receive(ctx, "transfer")),
            Some(Route::SignIn) => Ok(account::session::sign_in_again(ctx)),
            Some(Route::Return) => account::session::returned(ctx).await,
            Some(Route::Resume) => Ok(account::session::resume(ctx)),
            None => match path(request).parse() {
                Ok(route) => account::answer(ctx, route).await,
                Err(_) => Ok(ctx.notice(StatusCode::NOT_FOUND, "not-found", None)),
            },
        }
    }
}
