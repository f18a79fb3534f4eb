//! Lists every path that `opd` answers, and hands each request to the code for its path.

use std::future::ready;

use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response};
use matrika_store::secret::Token;
use matrika_web::Reply;
use matrika_web::response::{see_other, with_header};

use crate::connect::{self, Connect, Endpoint, Issuer};
use crate::flow::{self, StoredRequest};
use crate::op::{Handler, ReplyFuture, RequestContext};
use crate::openid::{self, OpenId, discovery};

/// What a path leads to. A variant's name is the action in the request log.
#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Route<'a> {
    #[strum(serialize = "endpoint")]
    OpenIdEndpoint,
    Connect(Endpoint, Issuer),
    /// The registration of the client with this id.
    Client(&'a str),
    /// The page of a stored request, with its token if that is well formed.
    SignIn(Option<Token>),
    SignOut,
    /// Signs in someone who has just chosen their password.
    Welcome,
    #[strum(serialize = "passkey")]
    AddPasskey,
    /// A form for the account pages, which mojeID takes on the host of its other endpoints.
    Prefill(&'a str),
    /// The XRDS document of the account with this tag, or else of the provider itself.
    Xrds(Option<&'a str>),
    /// The front page, a person's identity page, or a path that does not exist.
    Page,
}

impl<'a> Route<'a> {
    fn of(request: &'a Request) -> Self {
        Self::parse(request.head.uri.path())
    }

    fn parse(path: &'a str) -> Self {
        let path = path.trim_matches('/');
        if let Some(endpoint) = Endpoint::at(path).or_else(|| Endpoint::at_mojeids(path)) {
            return Self::Connect(endpoint, Issuer::Root);
        }
        if let Some(endpoint) = path.strip_prefix("oidc/").and_then(Endpoint::at) {
            return Self::Connect(endpoint, Issuer::Mojeid);
        }
        if let Some(id) = path.strip_prefix("connect/register/") {
            return Self::Client(id);
        }
        let Some((folder, name)) = path.split_once('/') else {
            return match path {
                "endpoint" => Self::OpenIdEndpoint,
                "sign-out" => Self::SignOut,
                "welcome" => Self::Welcome,
                "passkey" => Self::AddPasskey,
                "xrds" => Self::Xrds(None),
                _ => Self::Page,
            };
        };
        if name.contains('/') {
            return Self::Page;
        }

        match (folder, name) {
            ("registration", "endpoint" | "direct") | ("transfer", "endpoint") => {
                Self::Prefill(path)
            }
            ("sign-in", token) => Self::SignIn(Token::parse(token)),
            ("xrds", tag) => Self::Xrds(Some(tag)),
            _ => Self::Page,
        }
    }

    fn action(&self) -> &'static str {
        match self {
            Self::Connect(endpoint, _) => endpoint.into(),
            route => route.into(),
        }
    }

    fn takes_post(&self) -> bool {
        !matches!(
            self,
            Self::Xrds(_) | Self::Client(_) | Self::Welcome | Self::Page
        )
    }

    fn allows(&self, method: &Method) -> bool {
        match *method {
            Method::GET | Method::HEAD => true,
            Method::POST => self.takes_post(),
            Method::PUT | Method::DELETE => matches!(self, Self::Client(_)),
            Method::OPTIONS => self.is_json_api(),
            _ => false,
        }
    }

    fn is_json_api(&self) -> bool {
        match self {
            Self::Connect(endpoint, _) => endpoint.is_json_api(),
            Self::Client(_) => true,
            _ => false,
        }
    }
}

/// Holds the two protocols, and decides which of them gets a request.
pub struct Router {
    pub openid: OpenId,
    pub connect: Connect,
}

impl Router {
    /// Takes a stored request a step further, in the protocol that it came in.
    async fn resume(&self, ctx: &mut RequestContext<'_>, token: Option<Token>) -> Reply {
        let Some(stored) = StoredRequest::load(ctx, token).await? else {
            return Ok(flow::expired(ctx));
        };
        if connect::has_stored(&stored) {
            connect::resume(&self.connect, ctx, stored).await
        } else {
            openid::resume(&self.openid, ctx, stored).await
        }
    }
}

impl Handler for Router {
    fn action(&self, request: &Request) -> &'static str {
        Route::of(request).action()
    }

    // Each route's future is boxed by itself, so that a request holds only the memory that its own
    // route needs.
    fn handle<'a>(&'a self, ctx: &'a mut RequestContext<'_>) -> ReplyFuture<'a> {
        let request = ctx.request;
        let route = Route::of(request);
        if !route.allows(&request.head.method) {
            return at_once(method_not_allowed(ctx, &route));
        }
        if request.head.method == Method::OPTIONS {
            return at_once(connect::preflight());
        }

        match route {
            Route::OpenIdEndpoint => Box::pin(openid::answer(&self.openid, ctx)),
            Route::Connect(endpoint, issuer) => {
                Box::pin(connect::answer(&self.connect, ctx, endpoint, issuer))
            }
            Route::Prefill(path) => at_once(pass_to_portal(ctx, path)),
            Route::Client(id) => Box::pin(connect::manage_client(&self.connect, ctx, id)),
            Route::SignIn(token) => Box::pin(self.resume(ctx, token)),
            Route::SignOut if ctx.is_post() => Box::pin(flow::session::sign_out(ctx)),
            Route::SignOut => at_once(see_other("/")),
            Route::Welcome => Box::pin(flow::welcome::answer(ctx)),
            Route::AddPasskey => Box::pin(flow::method::passkey::add(ctx)),
            Route::Xrds(tag) => Box::pin(discovery::xrds(ctx, tag)),
            Route::Page => Box::pin(discovery::page(ctx)),
        }
    }

    fn refuse(
        &self,
        ctx: &mut RequestContext<'_>,
        status: StatusCode,
        id: &str,
        cause: &str,
    ) -> Response {
        let route = Route::of(ctx.request);
        if matches!(route, Route::OpenIdEndpoint)
            && openid::is_direct_request(&ctx.request.head, &ctx.request.body)
        {
            ctx.update_record(|record| record.with_result(id));
            return openid::direct_error(status, cause);
        }
        if route.is_json_api() {
            let code = match id {
                "unavailable" | "too-often" => "temporarily_unavailable",
                _ => "invalid_request",
            };
            return connect::error_response(ctx, status, code, cause);
        }
        let detail = (id == "bad-request").then_some(cause);
        ctx.notice(status, id, detail)
    }
}

fn at_once<'a>(response: Response) -> ReplyFuture<'a> {
    Box::pin(ready(Ok(response)))
}

/// Has the browser send the same request, with its form, to the account pages.
fn pass_to_portal(ctx: &mut RequestContext<'_>, path: &str) -> Response {
    let Some(portal) = &ctx.app.config.portald.url else {
        return ctx.notice(StatusCode::NOT_FOUND, "not-found", None);
    };
    let url = format!("{portal}{path}/?{}", ctx.query.encode());
    let mut response = see_other(url.trim_end_matches('?'));
    *response.status_mut() = StatusCode::TEMPORARY_REDIRECT;
    response
}

fn method_not_allowed(ctx: &mut RequestContext<'_>, route: &Route<'_>) -> Response {
    let methods = [
        Method::GET,
        Method::HEAD,
        Method::POST,
        Method::PUT,
        Method::DELETE,
    ];
    let allowed: Vec<&str> = methods
        .iter()
        .filter(|method| route.allows(method))
        .map(Method::as_str)
        .collect();
    let page = ctx.notice(StatusCode::METHOD_NOT_ALLOWED, "bad-request", None);
    with_header(page, ALLOW, &allowed.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_path_is_logged_under_its_routes_name() {
        for (path, action) in [
            ("/endpoint", "endpoint"),
            ("/connect/authorize", "authorize"),
            ("/connect/userinfo", "userinfo"),
            ("/.well-known/openid-configuration", "configuration"),
            ("/.well-known/oauth-authorization-server", "configuration"),
            ("/oidc/authorization/", "authorize"),
            ("/oidc/key.jwk", "jwks"),
            ("/oidc/.well-known/openid-configuration/", "configuration"),
            ("/sign-in/abc", "sign-in"),
            ("/sign-out", "sign-out"),
            ("/passkey", "passkey"),
            ("/xrds", "xrds"),
            ("/", "page"),
        ] {
            assert_eq!(Route::parse(path).action(), action, "{path}");
        }
    }

    #[test]
    fn slashes_around_a_path_do_not_count() {
        assert!(matches!(Route::parse("//endpoint/"), Route::OpenIdEndpoint));
        assert!(matches!(Route::parse("/xrds/"), Route::Xrds(None)));
        assert!(matches!(Route::parse("/xrds/a1/"), Route::Xrds(Some("a1"))));
    }

    #[test]
    fn any_other_path_may_be_a_persons_page() {
        for path in [
            "/novak",
            "/connect",
            "/connect/other",
            "/sign-in",
            "/xrds/a/b",
            "/xrds//a",
        ] {
            assert!(matches!(Route::parse(path), Route::Page), "{path}");
        }
    }

    #[test]
    fn a_sign_in_page_has_a_token_only_if_it_is_well_formed() {
        let path = format!("/sign-in/{}", Token::generate().expose());
        assert!(matches!(Route::parse(&path), Route::SignIn(Some(_))));
        assert!(matches!(Route::parse("/sign-in/!"), Route::SignIn(None)));
    }

    #[test]
    fn discovery_pages_can_only_be_read() {
        for path in ["/", "/xrds"] {
            assert!(Route::parse(path).allows(&Method::HEAD));
            assert!(!Route::parse(path).allows(&Method::POST));
        }
        assert!(Route::parse("/endpoint").allows(&Method::POST));
        assert!(!Route::parse("/endpoint").allows(&Method::PUT));
    }

    #[test]
    fn only_the_json_endpoints_answer_a_cors_preflight() {
        assert!(Route::parse("/connect/token").allows(&Method::OPTIONS));
        for path in ["/connect/authorize", "/connect/logout", "/endpoint", "/"] {
            assert!(!Route::parse(path).allows(&Method::OPTIONS), "{path}");
        }
    }
}
