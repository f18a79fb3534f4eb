//! Renders a page's content inside the common layout, and adds the security headers.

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

/// A page's content and options, before [`Pages::render`] puts it into the layout.
pub struct Page {
    status: StatusCode,
    title: String,
    /// Extra markup for the document's head.
    head: String,
    body: askama::Result<String>,
    /// The sources that the `form-action` directive allows besides `'self'`, each after a space.
    form_action_sources: String,
    has_language_switch: bool,
    is_wide: bool,
}

impl Page {
    pub fn new(title: String, body: &impl Template) -> Self {
        Self {
            status: StatusCode::OK,
            title,
            head: String::new(),
            body: body.render(),
            form_action_sources: String::new(),
            has_language_switch: true,
            is_wide: false,
        }
    }

    /// Makes a page that only reports something: the heading `<id>-title`, the message `<id>`, and
    /// perhaps a technical detail.
    pub fn notice(t: Text<'_>, id: &str, detail: Option<&str>) -> Self {
        let title = t.get(&format!("{id}-title"));
        let notice = Notice {
            title: &title,
            text: &t.get(id),
            detail,
        };
        Self::new(title.clone(), &notice).without_language_switch()
    }

    pub fn status(mut self, status: StatusCode) -> Self {
        self.status = status;
        self
    }

    /// Uses the wide layout, which has room for a menu and tables.
    pub fn wide(mut self) -> Self {
        self.is_wide = true;
        self
    }

    /// Adds markup to the document's head.
    pub fn head(mut self, head: &impl Template) -> Self {
        self.head = head.render().unwrap_or_default();
        self
    }

    /// Leaves out the link to the other language, for a page that cannot be requested again.
    pub fn without_language_switch(mut self) -> Self {
        self.has_language_switch = false;
        self
    }

    /// Lets the page's forms redirect to the origin of `url`. Chromium checks every redirect after
    /// a form against `form-action`, and that site may redirect again, so all HTTPS is allowed too.
    pub fn allow_form_redirect_to(mut self, url: &Url) -> Self {
        // A Content Security Policy has no syntax for an IPv6 address, and an app has no origin.
        let source = if matches!(url.host(), Some(Host::Ipv6(_))) || !url.is_special() {
            format!("{}:", url.scheme())
        } else {
            url.origin().ascii_serialization()
        };
        self.form_action_sources = format!(" {source} https:");
        self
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
    /// The name of the service.
    name: &'a str,
    /// The version of the assets.
    version: &'a str,
    page: &'a Page,
    body: &'a str,
    other_language: Language,
    /// The start of the query in the link to the other language.
    query: &'a str,
}

/// Joins a program's own Czech and English messages to those that all pages share.
pub fn translations(cs: &'static str, en: &'static str) -> Result<Translations> {
    Translations::new(
        &[include_str!("../locales/cs.ftl"), cs],
        &[include_str!("../locales/en.ftl"), en],
    )
}

/// Renders one program's pages, with its branding, assets and translations.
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

    /// Reads a request's cookies and language, falling back on the configured language.
    pub fn browser(&self, head: &Parts) -> Browser {
        Browser::new(head, self.config.language)
    }

    /// Returns the translations in the browser's language.
    pub fn text(&self, browser: &Browser) -> Text<'_> {
        self.translations.text(browser.language)
    }

    /// Returns the style sheet, the script or the logo, if `path` is that of one of them.
    pub fn asset(&self, path: &str) -> Option<Response> {
        self.assets.get(path)
    }

    pub fn render(&self, browser: &Browser, page: &Page) -> Response {
        let Some(html) = self.html(browser, page) else {
            return response::text(
                StatusCode::INTERNAL_SERVER_ERROR,
                "The page cannot be shown.\n",
            );
        };

        let policy = format!(
            "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; \
             base-uri 'none'; frame-ancestors 'none'; form-action 'self'{}",
            page.form_action_sources
        );
        let response = with_body(page.status, "text/html; charset=utf-8", html);
        let response = with_header(response, CONTENT_SECURITY_POLICY, &policy);
        with_header(response, X_FRAME_OPTIONS, "DENY")
    }

    /// Renders the whole document. Returns `None` if the page's template or the layout fails.
    fn html(&self, browser: &Browser, page: &Page) -> Option<String> {
        let other_language = if browser.language == Language::Cs {
            Language::En
        } else {
            Language::Cs
        };
        let layout = Layout {
            t: self.text(browser),
            name: &self.config.name,
            version: &self.assets.version,
            page,
            body: page.body.as_ref().ok()?,
            other_language,
            query: &browser.query_without_language,
        };
        layout.render().ok()
    }
}
