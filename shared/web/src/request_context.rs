//! One request on its way through a handler, and what happens around every handler: refusals, faults and the log.

use std::sync::LazyLock;

use anyhow::Result;
use chrono::Utc;
use hyper::header::{ACCEPT, RETRY_AFTER};
use hyper::{Method, StatusCode};
use matrika_daemon::http::{self, Refused, Response};
use matrika_store::{RequestLog, RequestRecord};
use matrika_value::{Text, Time};

use crate::response::with_header;
use crate::{Browser, Form, Page, Pages};

/// An error means that we cannot answer now. Nothing may read it as a no.
pub type Reply = Result<Response>;

/// A site's shared state.
pub trait WebApp: Sized {
    /// Its name in the request log.
    fn service(&self) -> &'static str;

    fn pages(&self) -> &Pages;

    fn request_log(&self) -> &RequestLog;

    fn handle(ctx: &mut RequestContext<'_, Self>) -> impl Future<Output = Reply> + Send;

    /// Answers a request that no handler will. `id` names a notice.
    fn refuse(
        ctx: &mut RequestContext<'_, Self>,
        status: StatusCode,
        id: &str,
        cause: &str,
    ) -> Response {
        ctx.notice(status, id, (id == "bad-request").then_some(cause))
    }
}

pub struct RequestContext<'a, S> {
    pub site: &'a S,
    pub request: &'a http::Request,
    /// A protocol that reads the query its own way does not pay for this.
    pub query: LazyLock<Form, Box<dyn FnOnce() -> Form + Send + 'a>>,
    pub browser: Browser,
    pub t: Text<'a>,
    pub now: Time,
    /// The form that was sent, with what is wrong in it.
    pub submitted: crate::SubmittedForm,
    record: RequestRecord,
    is_recorded: bool,
}

impl<'a, S: WebApp> RequestContext<'a, S> {
    pub fn new(site: &'a S, request: &'a http::Request, action: &str) -> Self {
        let (browser, now) = (site.pages().browser(&request.head), Utc::now());
        let mut record = RequestRecord::new(site.service(), action, now).from(request.peer.address);
        record.language = Some(browser.language);
        let query = || Form::parse(request.head.uri.query().unwrap_or_default().as_bytes());
        let (query, t) = (
            LazyLock::new(Box::new(query) as _),
            site.pages().text(&browser),
        );
        Self {
            site,
            request,
            query,
            t,
            browser,
            now,
            submitted: crate::SubmittedForm::default(),
            record,
            is_recorded: false,
        }
    }

    /// The answer to a request that needs no handler.
    fn early_answer(&mut self) -> Option<Response> {
        let Some(refused) = self.request.refused else {
            // The page that reports an outage of the database needs its style too.
            return self.site.pages().asset(self.request.head.uri.path());
        };
        let id = match refused {
            Refused::TooOften(_) | Refused::Crowded => "too-often",
            Refused::LargeBody => "too-large",
            _ => "bad-request",
        };
        Some(S::refuse(self, refused.status(), id, &refused.to_string()))
    }

    /// Runs the site's handler, and answers once the request is recorded.
    pub async fn serve(mut self) -> Response {
        let response = match self.early_answer() {
            Some(response) => response,
            None => self.recorded().await.unwrap_or_else(|error| {
                tracing::error!(error = format!("{error:#}"), "cannot answer");
                with_header(
                    S::refuse(
                        &mut self,
                        StatusCode::SERVICE_UNAVAILABLE,
                        "unavailable",
                        "the service is unavailable",
                    ),
                    RETRY_AFTER,
                    "5",
                )
            }),
        };
        if !self.is_recorded {
            self.site.request_log().record_later(self.record);
        }
        self.browser.finish(response)
    }

    async fn recorded(&mut self) -> Reply {
        let response = S::handle(self).await?;
        if !self.is_recorded {
            self.site.request_log().record(self.record()).await?;
            self.mark_recorded();
        }
        Ok(response)
    }

    pub fn is_post(&self) -> bool {
        self.request.head.method == Method::POST
    }

    pub fn accept(&self) -> &str {
        self.request
            .head
            .headers
            .get(ACCEPT)
            .and_then(|accept| accept.to_str().ok())
            .unwrap_or_default()
    }

    pub fn update_record(&mut self, change: impl FnOnce(RequestRecord) -> RequestRecord) {
        self.record.change(change);
    }

    /// The row for the request log, for a handler that commits it along with its own work.
    pub fn record(&self) -> RequestRecord {
        self.record.clone()
    }

    pub fn mark_recorded(&mut self) {
        self.is_recorded = true;
    }

    pub fn page(&self, page: &Page) -> Response {
        self.site.pages().render(&self.browser, page)
    }

    /// A page that only reports something. Its name is also the request's result.
    pub fn notice(&mut self, status: StatusCode, id: &str, detail: Option<&str>) -> Response {
        self.update_record(|record| record.ended(id));
        self.page(&Page::notice(self.t, id, detail).status(status))
    }
}
