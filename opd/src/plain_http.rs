//! Port 80. A person types `handle.domain`, and a provider's library puts `http://` before it.

use chrono::Utc;
use matrika_daemon::http::{Request, Response, Site};
use matrika_store::RequestLog;
use matrika_value::IdentityUrls;
use matrika_web::response::{moved, text};

use crate::openid::discovery;

pub struct Redirect {
    pub urls: IdentityUrls,
    pub request_log: RequestLog,
}

impl Site for Redirect {
    async fn answer(&self, request: Request) -> Response {
        let location = discovery::subject(&self.urls, &request.head)
            .map_or(self.urls.root().to_string(), |subject| {
                self.urls.of(&subject)
            });
        let record = matrika_store::RequestRecord::new("openid", "redirect", Utc::now())
            .from(request.peer.address)
            .with("to", &location);
        self.request_log.record_later(if request.refused.is_some() {
            record.ended("refused")
        } else {
            record
        });
        match request.refused {
            Some(refused) => text(refused.status(), format!("{refused}\n")),
            None => moved(&location),
        }
    }
}
