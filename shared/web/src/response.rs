//! Builds responses, with the headers that every one of them carries.

use hyper::StatusCode;
use hyper::header::{self, HeaderValue, IntoHeaderName};
use matrika_daemon::http::{Bytes, Response};

pub fn with_body(status: StatusCode, media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(body.into());
    *response.status_mut() = status;
    for (name, value) in [
        (header::CONTENT_TYPE, media_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

pub fn text(status: StatusCode, body: impl Into<Bytes>) -> Response {
    with_body(status, "text/plain; charset=utf-8", body)
}

/// 303, so that a browser never sends a form with a password on to the next address.
pub fn see_other(location: &str) -> Response {
    with_header(text(StatusCode::SEE_OTHER, ""), header::LOCATION, location)
}

/// For an image inside a page.
pub fn data_url(media_type: &str, content: &[u8]) -> String {
    format!(
        "data:{media_type};base64,{}",
        base64::Engine::encode(&base64::engine::general_purpose::STANDARD, content)
    )
}

pub fn moved(location: &str) -> Response {
    with_header(
        text(StatusCode::MOVED_PERMANENTLY, ""),
        header::LOCATION,
        location,
    )
}

pub fn with_header(mut response: Response, name: impl IntoHeaderName, value: &str) -> Response {
    match HeaderValue::try_from(value) {
        Ok(value) => drop(response.headers_mut().insert(name, value)),
        Err(_) => *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR,
    }
    response
}
