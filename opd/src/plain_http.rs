//! Redirects plain HTTP requests to HTTPS. They come because a person types `handle.domain`, and a
//! relying party's library puts `http://` before it.

use chrono::Utc;
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::{RequestLog, RequestRecord};
use matrika_value::IdentityUrls;
use matrika_web::response::{moved, text};

use crate::openid::discovery;

pub struct Redirect {
    pub urls: IdentityUrls,
    pub request_log: RequestLog,
}

impl Site for Redirect {
    async fn answer(&self, request: Request) -> Response {
        let location = match discovery::subject(&self.urls, &request.head) {
            Some(subject) => self.urls.of(&subject),
            None => self.urls.root().to_string(),
        };
        let record = RequestRecord::new("openid", "redirect", Utc::now())
            .with_address(request.peer.address)
            .with("to", &location);

        if let Some(refused) = request.refused {
            self.request_log.record_later(record.with_result("refused"));
            return text(refused.status(), format!("{refused}\n"));
        }
        self.request_log.record_later(record);
        moved(&location)
    }
}
