//! Dispatches the requests of both sites, after checking the method and the CSRF token.

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::RequestLog;
use matrika_web::response::with_header;
use matrika_web::{Pages, Reply, SubmittedForm, WebApp};

use crate::public::request::Format;
use crate::{Portal, RequestContext, account, certificate, join, page, public, staff};

/// The paths of the public site that need no session. A variant's string is both its path and its
/// action in the request log.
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
    #[strum(to_string = "registration/endpoint", serialize = "registration/direct")]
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
    #[strum(serialize = "providers")]
    RelyingParties,
    Statistics,
    #[strum(serialize = "statistics.json")]
    StatisticsAsJson,
}

/// Returns the request's path without leading and trailing slashes.
fn path(request: &Request) -> &str {
    request.head.uri.path().trim_matches('/')
}

impl Portal {
    /// Returns the action under which a path is logged, if the path is a route of this site.
    fn logged_action(&self, path: &str) -> Option<&'static str> {
        if self.is_for_staff {
            return path.parse::<staff::Route>().ok().map(Into::into);
        }
        if let Ok(route) = path.parse::<Route>() {
            return Some(route.into());
        }
        path.parse::<account::Route>().ok().map(Into::into)
    }
}

impl Site for Portal {
    async fn answer(&self, request: Request) -> Response {
        let action = self.logged_action(path(&request)).unwrap_or("page");
        RequestContext::new(self, &request, action).serve().await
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
        let method = &request.head.method;
        if !matches!(*method, Method::GET | Method::HEAD | Method::POST) {
            let response = ctx.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None);
            return Ok(with_header(response, ALLOW, "GET, HEAD, POST"));
        }

        let path = path(request);
        let public_route = path.parse().ok();
        // Other sites post to these routes, so their forms cannot have our CSRF token.
        let is_cross_site = matches!(
            public_route,
            Some(Route::PrefilledRegistration | Route::PrefilledTransfer)
        );
        if ctx.is_post() && !is_cross_site {
            match SubmittedForm::from_request(request).await {
                Some(submitted) if ctx.browser.has_valid_csrf_token(&submitted.values) => {
                    ctx.submitted = submitted;
                }
                _ => return Ok(ctx.notice(StatusCode::FORBIDDEN, "stale-form", None)),
            }
        } else if let Some(presented) = certificate::returned_proof(ctx) {
            // The browser is back from the client certificate endpoint, with the form it posted.
            // That form has passed the CSRF check above, and the proof is sealed to this browser.
            ctx.submitted = SubmittedForm::new(presented.original_form);
        }

        if ctx.app.is_for_staff {
            if let Ok(route) = path.parse() {
                return staff::handle(ctx, route).await;
            }
        } else if let Some(route) = public_route {
            return handle_public(ctx, route).await;
        } else if let Ok(route) = path.parse() {
            return account::handle(ctx, route).await;
        }
        Ok(page::not_found(ctx))
    }
}

async fn handle_public(ctx: &mut RequestContext<'_>, route: Route) -> Reply {
    match route {
        Route::Whois => public::whois::page(ctx).await,
        Route::Request => public::request::page(ctx, Format::Html).await,
        Route::RequestOnPaper => public::request::page(ctx, Format::Pdf).await,
        Route::RelyingParties => public::relying_parties(ctx).await,
        Route::Statistics => public::statistics::page(ctx).await,
        Route::StatisticsAsJson => public::statistics::json(ctx).await,
        Route::Front => Ok(join::front(ctx)),
        Route::Register => join::register::page(ctx).await,
        Route::Transfer => join::existing::transfer(ctx).await,
        Route::Identify => join::existing::identify(ctx).await,
        Route::Recover => join::existing::recover(ctx).await,
        Route::Activate => join::activate::page(ctx).await,
        Route::Ready => Ok(join::activate::ready(ctx)),
        Route::Block => join::block::page(ctx).await,
        Route::PrefilledRegistration => join::prefill::receive(ctx, "register").await,
        Route::PrefilledTransfer => join::prefill::receive(ctx, "transfer").await,
        Route::SignIn => Ok(account::session::reauthenticate(ctx)),
        Route::Return => account::session::finish_sign_in(ctx).await,
        Route::Resume => Ok(account::session::resume(ctx)),
    }
}
