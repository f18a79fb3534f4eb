//! A sample relying party: a site that signs a person in with OpenID 2.0 and shows what it got.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use askama::Template;
use hyper::{Method, StatusCode};
use matrika_daemon::config::{Color, PagesConfig};
use matrika_daemon::fetch::Fetcher;
use matrika_daemon::http::{Request, Response, Server, Site};
use matrika_daemon::listener::listen;
use matrika_daemon::{Config, Shutdown};
use matrika_identity::credential::totp::Seed;
use matrika_openid::consumer::{self, Consumer, Returned};
use matrika_openid::extension::ax;
use matrika_openid::{Message, discovery};
use matrika_value::Text;
use matrika_web::response::{see_other, with_body, with_header};
use matrika_web::{BuiltIn, Page, Pages};

use super::outbox;
use super::ports::{Ports, Service};

/// The attributes that the site asks for: the id of each one's label, and its type URI. The site
/// has only Base access, so it never gets the last two.
const REQUESTED_ATTRIBUTES: [(&str, &str); 7] = [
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
    outbox_folder: PathBuf,
    staff_totp_seed: Seed,
}

#[derive(Template)]
#[template(path = "sample_front.html")]
struct FrontPage<'a> {
    t: Text<'a>,
}

#[derive(Template)]
#[template(path = "sample_received.html")]
struct ReceivedPage<'a> {
    t: Text<'a>,
    /// The verified assertion, or a sentence on why there is none.
    outcome: Result<Message, String>,
}

impl ReceivedPage<'_> {
    /// The value that was received for the attribute with this type URI.
    fn value(&self, uri: &str) -> Option<&str> {
        let assertion = self.outcome.as_ref().ok()?;
        let (_, value) = ax::received(assertion).find(|(received, _)| *received == uri)?;
        Some(value)
    }
}

pub fn url(ports: Ports) -> String {
    format!("http://{}/", ports.address(Service::SampleSite))
}

/// Starts to serve the site from this process.
pub fn start(
    ports: Ports,
    config: &Arc<Config>,
    staff_totp_seed: Seed,
    shutdown: &Shutdown,
) -> Result<()> {
    let site = SampleSite {
        consumer: Consumer {
            urls: config.identity_urls()?.clone(),
            realm: url(ports),
        },
        fetcher: Fetcher::new(&config.fetch)?,
        pages: build_pages(config)?,
        outbox_folder: config.outbox.folder.clone().unwrap_or_default(),
        staff_totp_seed,
    };
    let server = Server::new(site, None, config.opd.requests, &config.limits, shutdown);
    listen(
        &[ports.address(Service::SampleSite)],
        config.opd.connections_per_address,
        config,
        shutdown,
        server,
    )
}

/// Gives the site a name and colours of its own, so that it is not taken for one of Matrika's.
fn build_pages(config: &Config) -> Result<Pages> {
    let color = |hex: &str| Color::try_from(hex.to_owned()).map_err(anyhow::Error::msg);
    let branding = PagesConfig {
        name: "Sample site".into(),
        logo: None,
        color: color("#8a3d12")?,
        dark_color: color("#f0b48a")?,
        ..config.pages.clone()
    };
    let messages = BuiltIn {
        program: "sample",
        czech: include_str!("../../locales/sample/cs.ftl"),
        english: include_str!("../../locales/sample/en.ftl"),
    };
    Pages::new(&branding, &messages)
}

impl Site for SampleSite {
    async fn answer(&self, request: Request) -> Response {
        let browser = self.pages.browser(&request.head);
        let t = self.pages.text(&browser);

        let page = if let Some(refused) = request.refused {
            Page::notice(t, "bad-request", Some(&refused.to_string())).status(refused.status())
        } else {
            match request.head.uri.path() {
                "/" => Page::new(t.get("sample-title"), &FrontPage { t }),
                "/xrds" => return self.xrds(),
                "/sign-in" => return self.redirect_to_sign_in(),
                "/return" => {
                    let outcome = self.verify(t, &request).await;
                    Page::new(t.get("received-title"), &ReceivedPage { t, outcome })
                        .without_language_switch()
                }
                "/outbox" => {
                    let staff_code = self.staff_totp_seed.code_at(chrono::Utc::now());
                    outbox::page(t, &self.outbox_folder, staff_code)
                }
                path => match self.file(path) {
                    Some(response) => return response,
                    None => Page::notice(t, "not-found", None).status(StatusCode::NOT_FOUND),
                },
            }
        };

        let response = self.pages.render(&browser, &page);
        let xrds_url = format!("{}xrds", self.consumer.realm);
        browser.finish(with_header(response, discovery::LOCATION_HEADER, &xrds_url))
    }
}

impl SampleSite {
    fn return_to(&self) -> String {
        format!("{}return", self.consumer.realm)
    }

    /// Serves the document by which an OpenID provider verifies the site's return address.
    fn xrds(&self) -> Response {
        let document = discovery::relying_party_xrds(&self.return_to());
        with_body(StatusCode::OK, discovery::MEDIA_TYPE, document)
    }

    fn redirect_to_sign_in(&self) -> Response {
        let attributes = REQUESTED_ATTRIBUTES.map(|(_, uri)| uri);
        let request = self.consumer.request(&self.return_to(), &attributes);
        see_other(&format!(
            "{}?{}",
            self.consumer.endpoint(),
            request.to_form()
        ))
    }

    /// Serves one of the pages' assets, or a letter from the outbox.
    fn file(&self, path: &str) -> Option<Response> {
        if let Some(asset) = self.pages.asset(path) {
            return Some(asset);
        }
        outbox::letter(&self.outbox_folder, path.strip_prefix("/outbox/")?)
    }

    /// Reads the assertion that the browser has brought back, and has the OpenID provider confirm
    /// it. The site opens no session, so its return address need not be tied to one browser.
    async fn verify(&self, t: Text<'_>, request: &Request) -> Result<Message, String> {
        let failure = |cause: &dyn ToString| t.with("received-failure", cause.to_string());

        let form: &[u8] = if request.head.method == Method::POST {
            &request.body
        } else {
            request.head.uri.query().unwrap_or_default().as_bytes()
        };
        let message = Message::from_form(form).map_err(|error| failure(&error))?;
        let assertion = match self.consumer.read(message, &self.return_to()) {
            Returned::Cancelled => return Err(t.get("received-cancel")),
            Returned::Failed(cause) => return Err(failure(&cause)),
            Returned::Unconfirmed(assertion) => assertion,
        };

        let endpoint = self
            .consumer
            .endpoint()
            .parse()
            .map_err(|error| failure(&error))?;
        let body = assertion.to_form().into();
        let response = self
            .fetcher
            .post(&endpoint, "application/x-www-form-urlencoded", body)
            .await
            .map_err(|error| failure(&error))?;
        if !consumer::is_confirmed(&response.body) {
            return Err(t.get("received-unconfirmed"));
        }
        Ok(assertion)
    }
}
