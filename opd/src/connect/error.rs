//! The errors that OAuth 2.0 reports to a client (RFC 6749, sections 4.1.2.1 and 5.2).

use hyper::StatusCode;
use matrika_daemon::http::Response;

use super::response::error_response;
use crate::op::RequestContext;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OAuthError {
    pub code: &'static str,
    pub description: &'static str,
}

impl OAuthError {
    pub const fn new(code: &'static str, description: &'static str) -> Self {
        Self { code, description }
    }

    pub const fn invalid_request(description: &'static str) -> Self {
        Self::new("invalid_request", description)
    }

    pub const fn invalid_grant(description: &'static str) -> Self {
        Self::new("invalid_grant", description)
    }

    /// Reports the error in JSON, and notes it in the request log.
    pub fn respond(self, ctx: &mut RequestContext<'_>, status: StatusCode) -> Response {
        error_response(ctx, status, self.code, self.description)
    }
}
