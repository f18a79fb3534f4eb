//! Builds RDAP's HTTP responses: the status, the headers, error bodies, and the members that every
//! body has (RFC 7480, 9083).

use std::time::Duration;

use hyper::StatusCode;
use hyper::header::{self, HeaderValue};
use matrika_daemon::http::{Refused, Response};
use serde_json::{Value, json};

pub const MEDIA_TYPE: &str = "application/rdap+json";

/// Why a request gets an error. A variant's strum name is its result in the request log.
#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Refusal {
    NotFound,
    /// The path is malformed, as the text explains.
    Invalid(&'static str),
    /// RDAP defines the query, but this server does not offer it.
    #[strum(serialize = "not-served")]
    NotImplemented,
    WrongMethod,
    /// The client is over a rate limit, and must wait this long.
    #[strum(serialize = "too-often")]
    RateLimited(Duration),
    /// The request broke one of the HTTP server's own limits.
    #[strum(serialize = "limit")]
    HttpLimit(Refused),
    #[strum(serialize = "fault")]
    InternalError,
}

impl Refusal {
    fn status(&self) -> StatusCode {
        match self {
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::Invalid(_) => StatusCode::BAD_REQUEST,
            Self::NotImplemented => StatusCode::NOT_IMPLEMENTED,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::RateLimited(_) => StatusCode::TOO_MANY_REQUESTS,
            Self::HttpLimit(refused) => refused.status(),
            Self::InternalError => StatusCode::SERVICE_UNAVAILABLE,
        }
    }

    fn description(&self) -> String {
        match self {
            Self::NotFound => "The registry has no such object.".into(),
            Self::Invalid(cause) => (*cause).into(),
            Self::NotImplemented => {
                "Only domains, name servers and entities are served, each by its exact name.".into()
            }
            Self::WrongMethod => "Use GET or HEAD.".into(),
            Self::RateLimited(_) => "Your address has had its share for now.".into(),
            Self::HttpLimit(refused) => refused.to_string(),
            Self::InternalError => "The query was not answered. Try again later.".into(),
        }
    }
}

/// Builds the response with a look-up's result. `disclaimer` becomes the terms of use.
pub fn success(body: Value, disclaimer: &str) -> Response {
    build(StatusCode::OK, body, disclaimer)
}

/// Builds an error response. `disclaimer` becomes the terms of use.
pub fn error(refusal: &Refusal, disclaimer: &str) -> Response {
    let status = refusal.status();
    let body = json!({
        "errorCode": status.as_u16(),
        "title": status.canonical_reason(),
        "description": [refusal.description()],
    });

    let mut response = build(status, body, disclaimer);
    if let Refusal::RateLimited(wait) = refusal {
        let seconds = wait.as_secs() + 1;
        response
            .headers_mut()
            .insert(header::RETRY_AFTER, seconds.into());
    }
    response
}

fn build(status: StatusCode, mut body: Value, disclaimer: &str) -> Response {
    add_conformance_and_terms(&mut body, disclaimer);

    let mut response = Response::new(body.to_string().into());
    *response.status_mut() = status;
    let headers = response.headers_mut();
    for (name, value) in [
        (header::CONTENT_TYPE, MEDIA_TYPE),
        (header::ALLOW, "GET, HEAD, OPTIONS"),
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "*"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "Retry-After"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        headers.insert(name, HeaderValue::from_static(value));
    }
    response
}

fn add_conformance_and_terms(body: &mut Value, disclaimer: &str) {
    let Some(members) = body.as_object_mut() else {
        return;
    };
    let conformance = json!(["rdap_level_0", "redacted"]);
    members.shift_insert(0, "rdapConformance".into(), conformance);

    let notices = members.entry("notices").or_insert(json!([]));
    if let Some(notices) = notices.as_array_mut() {
        let terms: Vec<&str> = disclaimer.lines().collect();
        notices.push(json!({ "title": "Terms of use", "description": terms }));
    }
}
