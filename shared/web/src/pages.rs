//! Renders a page's content inside the common layout, and adds the security headers.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use hyper::header::{CONTENT_SECURITY_POLICY, X_FRAME_OPTIONS};
use hyper::http::request::Parts;
use matrika_daemon::config::PagesConfig;
use matrika_daemon::http::Response;
use matrika_value::{Language, Text};
use url::{Host, Url};

use crate::Browser;
use crate::assets::Assets;
use crate::languages::{BuiltIn, Languages};
use crate::response::{self, with_body, with_header};

/// A page's content and options, before [`Pages::render`] puts it into the layout.
pub struct Page {
    status: StatusCode,
    title: String,
    /// Extra markup for the document's head.
    head: String,
    /// Extra markup for the masthead, such as who is signed in.
    masthead: String,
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
            masthead: String::new(),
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

    /// Adds markup to the masthead.
    pub fn masthead(mut self, masthead: &impl Template) -> Self {
        self.masthead = masthead.render().unwrap_or_default();
        self
    }

    /// Leaves out the links to other languages, for a page that cannot be requested again.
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
    /// The languages that the page links to, each with its name for itself.
    other_languages: Vec<(Language, String)>,
    /// The links at the foot of the page, each with its text.
    footer_links: Vec<(&'a Url, String)>,
    /// The start of the query in a link to another language.
    query: &'a str,
}

/// Renders one program's pages, with its branding, assets and translations.
pub struct Pages {
    config: PagesConfig,
    assets: Assets,
    languages: Languages,
}

impl Pages {
    pub fn new(config: &PagesConfig, messages: &BuiltIn) -> Result<Self> {
        Ok(Self {
            config: config.clone(),
            assets: Assets::new(config)?,
            languages: Languages::load(config, messages)?,
        })
    }

    pub fn languages(&self) -> &[Language] {
        &self.languages.offered
    }

    /// Reads a request's cookies and language, falling back on the configured language.
    pub fn browser(&self, head: &Parts) -> Browser {
        Browser::new(head, self.languages(), self.config.language)
    }

    /// Returns the translations in the browser's language.
    pub fn text(&self, browser: &Browser) -> Text<'_> {
        self.languages.translations.text(browser.language)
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
        let t = self.text(browser);
        let layout = Layout {
            t,
            name: &self.config.name,
            version: &self.assets.version,
            page,
            body: page.body.as_ref().ok()?,
            other_languages: self.other_languages(browser),
            footer_links: self.footer_links(t),
            query: &browser.query_without_language,
        };
        layout.render().ok()
    }

    fn other_languages(&self, browser: &Browser) -> Vec<(Language, String)> {
        let name = |language| {
            self.languages
                .translations
                .text(language)
                .get("language-name")
        };
        self.languages()
            .iter()
            .filter(|language| **language != browser.language)
            .map(|&language| (language, name(language)))
            .collect()
    }

    fn footer_links(&self, t: Text<'_>) -> Vec<(&Url, String)> {
        let config = &self.config;
        [
            (&config.help_url, "footer-help"),
            (&config.contact_url, "footer-contact"),
            (&config.privacy_url, "footer-privacy"),
            (&config.terms_url, "footer-terms"),
        ]
        .into_iter()
        .filter_map(|(url, id)| Some((url.as_ref()?, t.get(id))))
        .collect()
    }
}
