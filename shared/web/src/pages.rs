//! Puts a page's content into the common layout.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use hyper::header::{CONTENT_SECURITY_POLICY, X_FRAME_OPTIONS};
use hyper::http::request::Parts;
use matrika_daemon::config::PagesConfig;
use matrika_daemon::http::Response;
use matrika_value::{Language, Text, Translations};
use url::{Host, Url};

use crate::Browser;
use crate::assets::Assets;
use crate::response::{self, with_body, with_header};

pub struct Page {
    status: StatusCode,
    title: String,
    head: String,
    body: askama::Result<String>,
    leads_to: String,
    switchable: bool,
    is_wide: bool,
}

impl Page {
    pub fn new(title: String, body: &impl Template) -> Self {
        let (head, leads_to) = Default::default();
        Self {
            status: StatusCode::OK,
            title,
            head,
            body: body.render(),
            leads_to,
            switchable: true,
            is_wide: false,
        }
    }

    /// A heading and a sentence: the messages `<id>-title` and `<id>`, and perhaps a technical detail.
    pub fn notice(t: Text<'_>, id: &str, detail: Option<&str>) -> Self {
        let title = t.get(&format!("{id}-title"));
        let notice = Notice {
            title: &title,
            text: &t.get(id),
            detail,
        };
        Self {
            switchable: false,
            ..Self::new(title.clone(), &notice)
        }
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn wide(self) -> Self {
        Self {
            is_wide: true,
            ..self
        }
    }

    /// Adds markup to the document's head.
    pub fn head(self, head: &impl Template) -> Self {
        Self {
            head: head.render().unwrap_or_default(),
            ..self
        }
    }

    /// Leaves out the link to the other language, on a page that cannot be asked for again.
    pub fn once(self) -> Self {
        Self {
            switchable: false,
            ..self
        }
    }

    /// Lets the page's forms end at another site. Chromium holds every redirect after a form to this
    /// rule, and the site may well redirect again, so all of HTTPS is let through with it.
    pub fn leads_to(self, url: &Url) -> Self {
        // A policy has no way to write an IPv6 address.
        let site = if matches!(url.host(), Some(Host::Ipv6(_))) {
            "http:".into()
        } else {
            url.origin().ascii_serialization()
        };
        Self {
            leads_to: format!(" {site} https:"),
            ..self
        }
    }
}

#[derive(Template)]
#[template(path = "notice.html")]
struct Notice<'a> {
    title: &'a str,
    text: &'a str,
    detail: Option<&'a str>,
}

#[derive(Template)]
#[template(path = "layout.html")]
struct Layout<'a> {
    t: Text<'a>,
    name: &'a str,
    version: &'a str,
    page: &'a Page,
    body: &'a str,
    other_language: Language,
    query: &'a str,
}

/// Joins a program's own messages to those that all pages share.
pub fn translations(cs: &'static str, en: &'static str) -> Result<Translations> {
    Translations::new(
        &[include_str!("../locales/cs.ftl"), cs],
        &[include_str!("../locales/en.ftl"), en],
    )
}

/// One program's look and words.
pub struct Pages {
    config: PagesConfig,
    assets: Assets,
    translations: Translations,
}

impl Pages {
    pub fn new(config: &PagesConfig, translations: Translations) -> Result<Self> {
        Ok(Self {
            config: config.clone(),
            assets: Assets::new(config)?,
            translations,
        })
    }

    pub fn browser(&self, head: &Parts) -> Browser {
        Browser::new(head, self.config.language)
    }

    pub fn text(&self, browser: &Browser) -> Text<'_> {
        self.translations.text(browser.language)
    }

    /// The file at this path, if the layout uses one there.
    pub fn asset(&self, path: &str) -> Option<Response> {
        self.assets.get(path)
    }

    pub fn render(&self, browser: &Browser, page: &Page) -> Response {
        let other_language = if browser.language == Language::Cs {
            Language::En
        } else {
            Language::Cs
        };
        let (t, name, version) = (self.text(browser), &self.config.name, &self.assets.version);
        let html = page.body.as_ref().ok().and_then(|body| {
            Layout {
                t,
                name,
                version,
                page,
                body,
                other_language,
                query: &browser.query,
            }
            .render()
            .ok()
        });
        let Some(html) = html else {
            return response::text(
                StatusCode::INTERNAL_SERVER_ERROR,
                "The page cannot be shown.\n",
            );
        };
        let policy = format!(
            "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; base-uri 'none'; \
             frame-ancestors 'none'; form-action 'self'{}",
            page.leads_to
        );
        let response = with_body(page.status, "text/html; charset=utf-8", html);
        with_header(
            with_header(response, CONTENT_SECURITY_POLICY, &policy),
            X_FRAME_OPTIONS,
            "DENY",
        )
    }
}
