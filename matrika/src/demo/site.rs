//! A sample provider: a site that signs a person in and shows what it received.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use askama::Template;
use hyper::{Method, StatusCode};
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::{Request, Response, Server, Site};
use matrika_daemon::listener::listen;
use matrika_daemon::{Config, Shutdown};
use matrika_identity::sign_in::totp::Seed;
use matrika_openid::consumer::{self, Consumer, Returned};
use matrika_openid::extension::ax;
use matrika_openid::{Message, discovery};
use matrika_value::Text;
use matrika_web::response::{see_other, with_body, with_header};
use matrika_web::{Page, Pages};

use super::outbox;
use super::ports::{Ports, Service};

/// The site is Base, so it never gets the last two.
const WISHES: [(&str, &str); 7] = [
    ("item-name", "http://axschema.org/namePerson"),
    ("item-nickname", "http://axschema.org/namePerson/friendly"),
    ("item-email", "http://axschema.org/contact/email"),
    ("item-phone", "http://axschema.org/contact/phone/default"),
    ("item-adult", "http://specs.nic.cz/attr/contact/adult"),
    ("kind-birthday", "http://axschema.org/birthDate"),
    ("item-validated", "http://specs.nic.cz/attr/contact/valid"),
];

struct SampleSite {
    consumer: Consumer,
    fetcher: Fetcher,
    pages: Pages,
    outbox: PathBuf,
    seed: Seed,
}

#[derive(Template)]
#[template(path = "sample_front.html")]
struct Front<'a> {
    t: Text<'a>,
}

#[derive(Template)]
#[template(path = "sample_received.html")]
struct Received<'a> {
    t: Text<'a>,
    outcome: Result<Message, String>,
}

impl Received<'_> {
    fn value(&self, uri: &str) -> Option<&str> {
        ax::received(self.outcome.as_ref().ok()?)
            .find(|(received, _)| *received == uri)
            .map(|(_, value)| value)
    }
}

pub fn url(ports: Ports) -> String {
    format!("http://{}/", ports.address(Service::SampleProvider))
}

pub fn start(ports: Ports, config: &Arc<Config>, seed: Seed, shutdown: &Shutdown) -> Result<()> {
    let look = "#8a3d12"
        .to_owned()
        .try_into()
        .and_then(|color| Ok((color, "#f0b48a".to_owned().try_into()?)));
    let (color, dark_color) = look.map_err(anyhow::Error::msg)?;
    let site = matrika_daemon::config::PagesConfig {
        name: "Sample site".into(),
        logo: None,
        color,
        dark_color,
        ..config.pages.clone()
    };
    let site = SampleSite {
        consumer: Consumer {
            urls: config.identity_urls()?.clone(),
            realm: url(ports),
        },
        fetcher: Fetcher::new(&config.fetch)?,
        seed,
        outbox: config.outbox.folder.clone().unwrap_or_default(),
        pages: Pages::new(
            &site,
            matrika_web::translations(
                include_str!("../../locales/sample/cs.ftl"),
                include_str!("../../locales/sample/en.ftl"),
            )?,
        )?,
    };
    let server = Server::new(site, None, config.opd.requests, &config.limits, shutdown);
    listen(
        &[ports.address(Service::SampleProvider)],
        config.opd.connections_per_address,
        config,
        shutdown,
        server,
    )
}

impl Site for SampleSite {
    async fn answer(&self, request: Request) -> Response {
        let (browser, realm) = (self.pages.browser(&request.head), &self.consumer.realm);
        let (t, return_to) = (self.pages.text(&browser), format!("{realm}return"));
        let page = match (request.refused, request.head.uri.path()) {
            (Some(refused), _) => {
                Page::notice(t, "bad-request", Some(&refused.to_string())).status(refused.status())
            }
            (_, "/") => Page::new(t.get("sample-title"), &Front { t }),
            (_, "/xrds") => {
                return with_body(
                    StatusCode::OK,
                    discovery::MEDIA_TYPE,
                    discovery::provider_xrds(&return_to),
                );
            }
            (_, "/sign-in") => {
                let request = self
                    .consumer
                    .request(&return_to, &WISHES.map(|(_, uri)| uri));
                return see_other(&format!(
                    "{}?{}",
                    self.consumer.endpoint(),
                    request.to_form()
                ));
            }
            (_, "/return") => Page::new(
                t.get("received-title"),
                &Received {
                    t,
                    outcome: self.verify(t, &request, &return_to).await,
                },
            )
            .once(),
            (_, "/outbox") => outbox::page(t, &self.outbox, self.seed.code_at(chrono::Utc::now())),
            (_, path) => {
                match self
                    .pages
                    .asset(path)
                    .or_else(|| outbox::letter(&self.outbox, path.strip_prefix("/outbox/")?))
                {
                    Some(asset) => return asset,
                    None => Page::notice(t, "not-found", None).status(StatusCode::NOT_FOUND),
                }
            }
        };
        browser.finish(with_header(
            self.pages.render(&browser, &page),
            discovery::LOCATION_HEADER,
            &format!("{realm}xrds"),
        ))
    }
}

impl SampleSite {
    /// It opens no session, so its return address need not be tied to one browser.
    async fn verify(
        &self,
        t: Text<'_>,
        request: &Request,
        return_to: &str,
    ) -> Result<Message, String> {
        let query = request.head.uri.query().unwrap_or_default().as_bytes();
        let failed = |cause: &dyn ToString| t.with("received-failure", cause.to_string());
        let answer = Message::from_form(if request.head.method == Method::POST {
            &request.body
        } else {
            query
        });
        let question = match self
            .consumer
            .read(answer.map_err(|fault| failed(&fault))?, return_to)
        {
            Returned::Cancelled => return Err(t.get("received-cancel")),
            Returned::Failed(cause) => return Err(failed(&cause)),
            Returned::Unconfirmed(question) => question,
        };
        let endpoint = self
            .consumer
            .endpoint()
            .parse()
            .map_err(|error| failed(&error))?;
        let response = self
            .fetcher
            .post(
                &endpoint,
                "application/x-www-form-urlencoded",
                question.to_form().into(),
            )
            .await;
        if consumer::is_confirmed(&response.map_err(|error| failed(&error))?.body) {
            Ok(question)
        } else {
            Err(t.get("received-unconfirmed"))
        }
    }
}
