//! What a handler returns, other than a page.

use std::sync::Arc;

use axum::body::Body;
use axum::response::IntoResponse;
pub use axum::response::Response;
use hyper::StatusCode;
use hyper::header::CONTENT_DISPOSITION;
use matrika_web::Form;
use matrika_web::response::{self, with_body, with_header};

pub type Reply = Result<Response, Error>;

/// Why a handler has no page to show. [`crate::site`] turns each into a notice.
pub enum Error {
    NotFound,
    /// The form's fields do not have the shape that the page gave them.
    Malformed,
    /// The request cannot be answered now. This must never be taken for a negative answer.
    Unavailable(anyhow::Error),
}

impl<E: Into<anyhow::Error>> From<E> for Error {
    fn from(error: E) -> Self {
        Self::Unavailable(error.into())
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = Response::default();
        response.extensions_mut().insert(Arc::new(self));
        response
    }
}

impl Error {
    /// Takes the error out of a response that was made from one.
    pub fn take_from(response: &mut Response) -> Option<Self> {
        Arc::into_inner(response.extensions_mut().remove::<Arc<Self>>()?)
    }
}

pub fn from_bytes(response: matrika_daemon::http::Response) -> Response {
    response.map(Body::from)
}

pub fn see_other(location: &str) -> Response {
    from_bytes(response::see_other(location))
}

/// Redirects after a successful form, so that the next page can be reloaded (Post/Redirect/Get).
/// That page shows the message `done-<outcome>`.
pub fn done(location: &str, outcome: &str) -> Reply {
    let separator = if location.contains('?') { '&' } else { '?' };
    Ok(see_other(&format!("{location}{separator}done={outcome}")))
}

/// Returns a path with one query parameter.
pub fn url_with(path: &str, name: &str, value: impl ToString) -> String {
    format!("{path}?{}", Form::default().with(name, value).encode())
}

/// Responds with a file for the browser to save.
pub fn download(media_type: &'static str, file_name: &str, content: Vec<u8>) -> Response {
    let response = with_body(StatusCode::OK, media_type, content);
    let disposition = format!("attachment; filename=\"{file_name}\"");
    from_bytes(with_header(response, CONTENT_DISPOSITION, &disposition))
}
