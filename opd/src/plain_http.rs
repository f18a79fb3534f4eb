//! Port 80. A person types `handle.domain`, and a provider's library puts `http://` before it.

use chrono::Utc;
use hyper::StatusCode;
use hyper::header::LOCATION;
use matrika_daemon::http::{Request, Response, Site};
use matrika_registry::identity::{IdentityUrls, Subject};
use matrika_registry::store::{self, Journal};
use matrika_web::response::{text, with_header};

use crate::discovery;

pub struct Redirect {
    pub urls: IdentityUrls,
    pub journal: Journal,
}

impl Site for Redirect {
    async fn answer(&self, request: Request) -> Response {
        let location = match discovery::subject(&self.urls, &request.head) {
            Some(Subject::Handle(handle)) => self.urls.of_handle(&handle),
            Some(Subject::Tag(tag)) => self.urls.of_tag(&tag),
            None => self.urls.root().to_string(),
        };
        let record =
            store::Request::new("openid", "redirect", Utc::now()).from(request.peer.address).with("to", &location);
        self.journal.record_later(if request.refused.is_some() { record.ended("refused") } else { record });
        match request.refused {
            Some(refused) => text(refused.status(), format!("{refused}\n")),
            None => with_header(text(StatusCode::MOVED_PERMANENTLY, ""), LOCATION, &location),
        }
    }
}
