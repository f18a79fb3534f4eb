//! One request on its way through a handler.

use chrono::Utc;
use hyper::header::ACCEPT;
use hyper::{Method, StatusCode};
use matrika_daemon::http::{self, Response};
use matrika_registry::Time;
use matrika_registry::secret::Token;
use matrika_registry::sign_in::attempt::AttemptError;
use matrika_registry::store::{DbError, Request};
use matrika_web::{Page, Text, Visitor};

use crate::Op;

pub const SESSION_COOKIE: &str = "session";

/// We cannot answer now. Nothing may read this as a no.
#[derive(Debug, thiserror::Error)]
pub enum Unavailable {
    #[error(transparent)]
    Database(#[from] DbError),
    #[error(transparent)]
    Attempt(#[from] AttemptError),
}

pub type Reply = Result<Response, Unavailable>;

pub struct Visit<'a> {
    pub op: &'a Op,
    pub request: &'a http::Request,
    pub visitor: Visitor,
    pub t: Text<'a>,
    pub now: Time,
    /// The row for the request log, until a handler commits it along with its own work.
    record: Option<Request>,
}

impl<'a> Visit<'a> {
    pub fn new(op: &'a Op, request: &'a http::Request, action: &str) -> Self {
        let (visitor, now) = (op.pages.visitor(&request.head), Utc::now());
        let record = Request::new("openid", action, now).from(request.peer.address);
        Self { op, request, t: op.pages.text(&visitor), visitor, now, record: Some(record) }
    }

    pub fn is_post(&self) -> bool {
        self.request.head.method == Method::POST
    }

    pub fn accept(&self) -> &str {
        self.request.head.headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default()
    }

    pub fn session(&self) -> Option<Token> {
        self.visitor.token(SESSION_COOKIE)
    }

    pub fn note(&mut self, change: impl FnOnce(Request) -> Request) {
        self.record = self.record.take().map(change);
    }

    /// The row as it stands, for a handler to commit. It calls [`Self::take_record`] once it has.
    pub fn record(&self) -> Request {
        self.record.clone().unwrap_or_else(|| Request::new("openid", "", self.now))
    }

    pub fn take_record(&mut self) -> Option<Request> {
        self.record.take()
    }

    pub fn page(&self, page: &Page) -> Response {
        self.op.pages.render(&self.visitor, page)
    }

    /// A page that only reports something. Its name is also the request's result.
    pub fn notice(&mut self, status: StatusCode, id: &str, detail: Option<&str>) -> Response {
        self.note(|record| record.ended(id));
        self.page(&Page::notice(self.t, id, detail).status(status))
    }
}
