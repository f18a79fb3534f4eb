//! Runs each request of the listener through the router, after the checks that all routes share.

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use hyper::header::ALLOW;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::RequestLog;
use matrika_web::response::with_header;
use matrika_web::{Pages, RequestContext, WebApp};
use tower::ServiceExt;

use crate::reply::Error;
use crate::submission::Submission;
use crate::{Context, Portal, released_forms, routes};

pub struct PortalSite {
    pub portal: Arc<Portal>,
    router: Router,
}

impl PortalSite {
    pub fn new(portal: Portal) -> Self {
        let router = if portal.is_for_staff {
            routes::staff_site()
        } else {
            routes::public_site()
        };
        Self {
            portal: Arc::new(portal),
            router,
        }
    }
}

/// Gives a path one slash at its start, and none at its end.
fn normalise(path: &str) -> String {
    format!("/{}", path.trim_matches('/'))
}

impl Site for PortalSite {
    async fn answer(&self, request: Request) -> Response {
        RequestContext::new(self, &request, "page").serve().await
    }

    fn takes_upload(&self, path: &str) -> bool {
        let paths = if self.portal.is_for_staff {
            routes::STAFF_UPLOADS
        } else {
            routes::PUBLIC_UPLOADS
        };
        paths.contains(&normalise(path).as_str())
    }
}

impl WebApp for PortalSite {
    fn service(&self) -> &'static str {
        if self.portal.is_for_staff {
            "staff"
        } else {
            "portal"
        }
    }

    fn pages(&self) -> &Pages {
        &self.portal.pages
    }

    fn request_log(&self) -> &RequestLog {
        &self.portal.request_log
    }

    async fn handle(outer: &mut RequestContext<'_, Self>) -> matrika_web::Reply {
        let head = &outer.request.head;
        let path = normalise(head.uri.path());
        let Some(mut submitted) = read_submission(outer, &path).await else {
            return Ok(outer.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        let path = released_forms::reroute(path, &mut submitted);

        let method = if submitted.is_sent {
            Method::POST
        } else {
            head.method.clone()
        };
        let ctx = Context::new(outer, path, submitted);
        let request = hyper::Request::builder()
            .method(method)
            .uri(format!(
                "{}?{}",
                ctx.path,
                head.uri.query().unwrap_or_default()
            ))
            .extension(ctx.clone())
            .body(Body::empty())?;
        let Ok(response) = outer.app.router.clone().oneshot(request).await;

        outer.update_record(|_| ctx.record());
        if ctx.is_recorded() {
            outer.mark_recorded();
        }
        finish(outer, response).await
    }
}

/// Reads the request's form, if it has one. Returns `None` if the form fails the CSRF check.
async fn read_submission(outer: &RequestContext<'_, PortalSite>, path: &str) -> Option<Submission> {
    if outer.is_post() {
        let submitted = Submission::from_request(outer.request).await?;
        let is_accepted = routes::CROSS_SITE_FORMS.contains(&path)
            || outer.browser.has_valid_csrf_token(&submitted.values);
        return is_accepted.then_some(submitted);
    }

    // A browser that is back from the client certificate endpoint brings the form that it posted.
    // That form has passed the check above, and the proof is sealed to this browser.
    let portal = &outer.app.portal;
    if let Some(endpoint) = &portal.certificate_endpoint
        && let Some(proof) = outer.query.get("certificate")
        && let Some(presented) =
            endpoint.read(&outer.browser, &portal.page_url(path), proof, outer.now)
    {
        return Some(Submission::from_endpoint(presented));
    }
    Some(Submission::default())
}

/// Collects the router's response, and gives a page to each refusal that has none.
async fn finish(
    outer: &mut RequestContext<'_, PortalSite>,
    mut response: crate::reply::Response,
) -> matrika_web::Reply {
    match Error::take_from(&mut response) {
        Some(Error::NotFound) => Ok(outer.notice(StatusCode::NOT_FOUND, "not-found", None)),
        Some(Error::Malformed) => Ok(outer.notice(StatusCode::BAD_REQUEST, "bad-request", None)),
        Some(Error::Unavailable(error)) => Err(error),
        None if response.status() == StatusCode::METHOD_NOT_ALLOWED => {
            let allowed = response
                .headers()
                .get(ALLOW)
                .and_then(|value| value.to_str().ok());
            let notice = outer.notice(response.status(), "bad-request", None);
            Ok(with_header(notice, ALLOW, allowed.unwrap_or_default()))
        }
        None => {
            let (head, body) = response.into_parts();
            Ok(Response::from_parts(
                head,
                to_bytes(body, usize::MAX).await?,
            ))
        }
    }
}
