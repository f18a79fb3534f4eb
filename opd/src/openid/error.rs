//! Reports an error that cannot go to a return address: on a page for a person, or in key-value
//! form for a relying party's server.

use hyper::header::ORIGIN;
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};
use matrika_daemon::http::Response;
use matrika_openid::{Message, ProtocolError, Version};
use matrika_web::response::text;

use crate::op::RequestContext;

/// Whether a request seems to come from a relying party's server, even if it cannot be parsed.
/// A browser's POST names its origin, and only browsers bring requests to sign in.
pub fn is_direct_request(head: &Parts, body: &[u8]) -> bool {
    let is_check_id = String::from_utf8_lossy(body).contains("openid.mode=checkid_");
    head.method == Method::POST && !is_check_id && !head.headers.contains_key(ORIGIN)
}

/// Reports an error in the form that suits the request's sender.
pub fn refuse(ctx: &mut RequestContext<'_>, error: ProtocolError) -> Response {
    if is_direct_request(&ctx.request.head, &ctx.request.body) {
        refuse_directly(ctx, error)
    } else {
        refuse_on_page(ctx, error)
    }
}

/// Shows the person an error that leaves us no return address to trust.
pub fn refuse_on_page(ctx: &mut RequestContext<'_>, error: ProtocolError) -> Response {
    let detail = error.to_string();
    let response = ctx.notice(StatusCode::BAD_REQUEST, "bad-provider", Some(&detail));
    ctx.update_record(|record| record.with_result(error.into()));
    response
}

/// Reports an error to a relying party's server, and notes it in the request log.
pub fn refuse_directly(ctx: &mut RequestContext<'_>, error: ProtocolError) -> Response {
    ctx.update_record(|record| record.with_result(error.into()));
    direct_error(StatusCode::BAD_REQUEST, &error.to_string())
}

/// Builds the error response to a direct request (OpenID Authentication 2.0, section 5.1.2.2).
pub fn direct_error(status: StatusCode, cause: &str) -> Response {
    let message = Message::new(Version::V2)
        .with("mode", "error")
        .with("error", cause);
    text(status, message.to_key_value())
}

#[cfg(test)]
mod tests {
    use hyper::Request;
    use hyper::http::request::Builder;

    use super::*;

    fn is_direct(request: Builder, body: &str) -> bool {
        let (head, ()) = request.body(()).unwrap().into_parts();
        is_direct_request(&head, body.as_bytes())
    }

    #[test]
    fn a_post_is_direct_unless_it_has_an_origin_or_asks_for_a_sign_in() {
        assert!(is_direct(Request::post("/"), "openid.mode=associate"));
        assert!(!is_direct(Request::post("/"), "openid.mode=checkid_setup"));
        assert!(!is_direct(
            Request::post("/").header(ORIGIN, "https://a.test"),
            ""
        ));
        assert!(!is_direct(Request::get("/"), ""));
    }
}
