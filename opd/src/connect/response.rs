//! Builds the JSON responses that a client's program gets.

use hyper::{StatusCode, header};
use matrika_daemon::http::Response;
use matrika_web::response::{with_body, with_header};
use serde_json::{Value, json};

use crate::op::RequestContext;

pub fn json_response(status: StatusCode, body: &Value) -> Response {
    for_any_site(with_body(status, "application/json", body.to_string()))
}

pub fn empty_response() -> Response {
    for_any_site(with_body(StatusCode::NO_CONTENT, "application/json", ""))
}

/// Lets a script on any site read a response, which is safe because these endpoints ignore cookies.
pub fn for_any_site(mut response: Response) -> Response {
    for (name, value) in [
        (header::PRAGMA, "no-cache"),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (
            header::ACCESS_CONTROL_ALLOW_HEADERS,
            "Authorization, Content-Type",
        ),
        (
            header::ACCESS_CONTROL_ALLOW_METHODS,
            "GET, POST, PUT, DELETE",
        ),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "WWW-Authenticate"),
    ] {
        response = with_header(response, name, value);
    }
    response
}

/// Answers a CORS preflight request, so that a script on another site can send its token in a
/// header.
pub fn preflight() -> Response {
    json_response(StatusCode::OK, &json!({}))
}

/// Reports an error in JSON, and notes its code in the request log.
pub fn error_response(
    ctx: &mut RequestContext<'_>,
    status: StatusCode,
    code: &str,
    description: &str,
) -> Response {
    ctx.update_record(|record| record.with_result(code));

    // RFC 6749, section 5.2, allows only ASCII without quotation marks and backslashes.
    let description = description
        .replace(['"', '\\'], "'")
        .replace(|c: char| !c.is_ascii(), "?");
    let body = json!({ "error": code, "error_description": description });
    json_response(status, &body)
}
