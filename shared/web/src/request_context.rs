//! The state of one request, and what happens around every handler: refusals by the server, errors
//! and the request log.

use std::sync::{Arc, LazyLock};

use anyhow::Result;
use chrono::Utc;
use hyper::header::{ACCEPT, RETRY_AFTER};
use hyper::{Method, StatusCode};
use matrika_daemon::http::{self, Refused, Response};
use matrika_store::outage::log_failed_request;
use matrika_store::{RequestLog, RequestRecord};
use matrika_value::{Text, Time};

use crate::response::with_header;
use crate::{Browser, Form, Page, Pages};

/// A handler's result. An error means that the request cannot be answered now, and becomes a 503.
/// It must never be treated as a negative answer.
pub type Reply = Result<Response>;

/// A web application: its shared state and its handler.
pub trait WebApp: Sized {
    /// Returns the application's name in the request log.
    fn service(&self) -> &'static str;

    fn pages(&self) -> &Pages;

    fn request_log(&self) -> &RequestLog;

    fn handle(ctx: &mut RequestContext<'_, Self>) -> impl Future<Output = Reply> + Send;

    /// Answers a request that the server refused or whose handler failed. `id` is the message id of
    /// the notice to show, and `cause` is a technical explanation in English.
    fn refuse(
        ctx: &mut RequestContext<'_, Self>,
        status: StatusCode,
        id: &str,
        cause: &str,
    ) -> Response {
        let detail = (id == "bad-request").then_some(cause);
        ctx.notice(status, id, detail)
    }
}

pub struct RequestContext<'a, S> {
    pub app: &'a S,
    pub request: &'a http::Request,
    /// The query, parsed on first use so that a protocol with its own parser does not pay for it.
    pub query: LazyLock<Form, Box<dyn FnOnce() -> Form + Send + 'a>>,
    pub browser: Arc<Browser>,
    /// The translations in the browser's language.
    pub t: Text<'a>,
    pub now: Time,
    /// This request's row for the request log.
    record: RequestRecord,
    /// Whether the row has been committed.
    is_recorded: bool,
}

impl<'a, S: WebApp> RequestContext<'a, S> {
    /// `action` names the request in the request log.
    pub fn new(app: &'a S, request: &'a http::Request, action: &str) -> Self {
        let browser = Arc::new(app.pages().browser(&request.head));
        let now = Utc::now();

        let mut record =
            RequestRecord::new(app.service(), action, now).with_address(request.peer.address);
        record.language = Some(browser.language);

        let parse_query = || Form::parse(request.head.uri.query().unwrap_or_default().as_bytes());
        Self {
            app,
            request,
            query: LazyLock::new(Box::new(parse_query)),
            t: app.pages().text(&browser),
            browser,
            now,

            record,
            is_recorded: false,
        }
    }

    /// Answers the request. A handler's response is returned only after the request is in the log;
    /// assets, refusals and failures are logged in the background.
    pub async fn serve(mut self) -> Response {
        let response = match self.respond_without_handler() {
            Some(response) => response,
            None => match self.handle_and_record().await {
                Ok(response) => response,
                Err(error) => self.unavailable(&error),
            },
        };

        if !self.is_recorded {
            self.app.request_log().record_later(self.record);
        }
        self.browser.finish(response)
    }

    /// Answers a request that the server has refused, or one for an asset.
    fn respond_without_handler(&mut self) -> Option<Response> {
        let Some(refused) = self.request.refused else {
            // Assets must not wait for the database: the page that reports its outage needs them.
            return self.app.pages().asset(self.request.head.uri.path());
        };
        let id = match refused {
            Refused::TooOften(_) | Refused::TooManyConnections => "too-often",
            Refused::LargeBody => "too-large",
            _ => "bad-request",
        };
        Some(S::refuse(self, refused.status(), id, &refused.to_string()))
    }

    async fn handle_and_record(&mut self) -> Reply {
        let response = S::handle(self).await?;
        if !self.is_recorded {
            self.app.request_log().record(self.record()).await?;
            self.mark_recorded();
        }
        Ok(response)
    }

    /// Logs a handler's error, and tells the client to try again.
    fn unavailable(&mut self, error: &anyhow::Error) -> Response {
        log_failed_request("cannot answer", error);
        let status = StatusCode::SERVICE_UNAVAILABLE;
        let response = S::refuse(self, status, "unavailable", "the service is unavailable");
        with_header(response, RETRY_AFTER, "5")
    }

    pub fn is_post(&self) -> bool {
        self.request.head.method == Method::POST
    }

    /// Returns the `Accept` header, or an empty string.
    pub fn accept(&self) -> &str {
        let header = self.request.head.headers.get(ACCEPT);
        header
            .and_then(|header| header.to_str().ok())
            .unwrap_or_default()
    }

    /// Changes this request's row for the request log.
    pub fn update_record(&mut self, change: impl FnOnce(RequestRecord) -> RequestRecord) {
        self.record.change(change);
    }

    /// Copies the row for the request log, for a handler that commits it in its own transaction.
    pub fn record(&self) -> RequestRecord {
        self.record.clone()
    }

    /// Notes that the handler has committed the row, so that the request is not logged twice.
    pub fn mark_recorded(&mut self) {
        self.is_recorded = true;
    }

    /// Renders a page in the common layout.
    pub fn page(&self, page: &Page) -> Response {
        self.app.pages().render(&self.browser, page)
    }

    /// Renders a [`Page::notice`], and logs its `id` as the request's result.
    pub fn notice(&mut self, status: StatusCode, id: &str, detail: Option<&str>) -> Response {
        self.update_record(|record| record.with_result(id));
        self.page(&Page::notice(self.t, id, detail).status(status))
    }
}
