//! The browser behind one request: its language, its cookies and its CSRF token.

use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use cookie::{Cookie, SameSite};
use hyper::header::{ACCEPT_LANGUAGE, COOKIE, HeaderValue, SET_COOKIE};
use hyper::http::request::Parts;
use matrika_daemon::http::Response;
use matrika_store::secret;
use matrika_store::secret::Token;
use matrika_store::sync::lock;
use matrika_value::Language;

use crate::{Form, parse_accept};

/// Starts the name of each of our cookies. Browsers accept a `__Host-` cookie only over HTTPS, and
/// share it with no other host.
const COOKIE_PREFIX: &str = "__Host-matrika-";
const LANGUAGE_COOKIE: &str = "language";
/// The cookie that holds [`Browser::secret`].
const SECRET_COOKIE: &str = "browser";

/// The lifetime of long-lived cookies.
pub const YEAR: Duration = Duration::from_hours(365 * 24);

pub struct Browser {
    pub language: Language,
    /// The request's query without `lang`. Each pair ends in `&`, so `lang` can be appended.
    pub(crate) query_without_language: String,
    /// The names and values of our cookies in the request. The names have no prefix.
    cookies: Vec<(String, String)>,
    secret: OnceLock<Token>,
    /// The cookies that the response will set or remove.
    changed_cookies: Mutex<Vec<Cookie<'static>>>,
}

impl Browser {
    /// Reads a request's head. The language comes from the first of these that names one: `?lang=`,
    /// the language cookie, `Accept-Language`, and `default`.
    pub fn new(head: &Parts, offered: &[Language], default: Language) -> Self {
        let query = head.uri.query().unwrap_or_default();
        let mut browser = Self {
            language: default,
            query_without_language: without_language(query),
            cookies: our_cookies(head),
            secret: OnceLock::new(),
            changed_cookies: Mutex::default(),
        };

        let is_offered = |language: &Language| offered.contains(language);
        if let Some(language) = language_in_query(query).filter(is_offered) {
            browser.choose_language(language);
            browser.language = language;
        } else if let Some(language) = browser.language_in_cookie().filter(is_offered) {
            browser.language = language;
        } else if let Some(language) = language_in_header(head, offered) {
            browser.language = language;
        }
        browser
    }

    /// Remembers a language for later requests. The current response keeps its language.
    pub fn choose_language(&self, language: Language) {
        self.set_cookie(LANGUAGE_COOKIE, language.as_str(), Some(YEAR));
    }

    fn language_in_cookie(&self) -> Option<Language> {
        self.cookie(LANGUAGE_COOKIE)?.parse().ok()
    }

    /// Returns a cookie as the request carried it, whatever has been set since.
    pub fn cookie(&self, name: &str) -> Option<&str> {
        let (_, value) = self.cookies.iter().find(|(key, _)| key == name)?;
        Some(value)
    }

    /// Returns the token in a cookie, if the cookie holds a well-formed one.
    pub fn token(&self, cookie: &str) -> Option<Token> {
        Token::parse(self.cookie(cookie)?)
    }

    /// Sets a cookie in the response. Without a lifetime, it lasts until the browser is closed.
    pub fn set_cookie(&self, name: &str, value: &str, lifetime: Option<Duration>) {
        let mut cookie = Cookie::build((format!("{COOKIE_PREFIX}{name}"), value.to_owned()))
            .path("/")
            .secure(true)
            .http_only(true)
            .same_site(SameSite::Lax)
            .build();
        cookie.set_max_age(lifetime.and_then(|lifetime| lifetime.try_into().ok()));
        lock(&self.changed_cookies).push(cookie);
    }

    pub fn remove_cookie(&self, name: &str) {
        self.set_cookie(name, "", Some(Duration::ZERO));
    }

    /// Returns a secret that only this browser has, issuing one in a cookie on first use.
    pub fn secret(&self) -> &Token {
        self.secret.get_or_init(|| {
            if let Some(token) = self.token(SECRET_COOKIE) {
                return token;
            }
            let token = Token::generate();
            self.set_cookie(SECRET_COOKIE, token.expose(), None);
            token
        })
    }

    /// Returns the CSRF token, for the hidden field `csrf`. The token is derived from a cookie that
    /// another site can neither read nor set.
    pub fn csrf_token(&self) -> String {
        hex::encode(self.secret().hash())
    }

    /// Returns a value that identifies this browser in a URL, where the CSRF token must not appear.
    pub fn fingerprint(&self) -> String {
        let hash = secret::sha256(self.csrf_token().as_bytes());
        hex::encode(&hash[..16])
    }

    /// Parses a URL-encoded body, and returns the form if it passes the CSRF check.
    pub fn form(&self, body: &[u8]) -> Option<Form> {
        let form = Form::parse(body);
        self.has_valid_csrf_token(&form).then_some(form)
    }

    /// The CSRF check: whether the form came from one of our pages in this browser.
    pub fn has_valid_csrf_token(&self, form: &Form) -> bool {
        // A form from another site comes without our cookies. Calling `csrf` then would issue a new
        // secret, and so overwrite the one that the browser has.
        if self.token(SECRET_COOKIE).is_none() {
            return false;
        }
        secret::constant_time_eq(form.text("csrf").as_bytes(), self.csrf_token().as_bytes())
    }

    /// Adds the changed cookies to the response.
    pub fn finish(&self, mut response: Response) -> Response {
        for cookie in lock(&self.changed_cookies).drain(..) {
            if let Ok(value) = HeaderValue::try_from(cookie.to_string()) {
                response.headers_mut().append(SET_COOKIE, value);
            }
        }
        response
    }
}

/// Collects the name and value of each cookie that has our prefix, and strips the prefix.
fn our_cookies(head: &Parts) -> Vec<(String, String)> {
    let mut cookies = Vec::new();
    for header in head.headers.get_all(COOKIE) {
        let header = String::from_utf8_lossy(header.as_bytes());
        for cookie in Cookie::split_parse(header).flatten() {
            if let Some(name) = cookie.name().strip_prefix(COOKIE_PREFIX) {
                cookies.push((name.into(), cookie.value().into()));
            }
        }
    }
    cookies
}

fn without_language(query: &str) -> String {
    let mut rest = String::new();
    for pair in query.split('&') {
        if !pair.is_empty() && !pair.starts_with("lang=") {
            rest.push_str(pair);
            rest.push('&');
        }
    }
    rest
}

fn language_in_query(query: &str) -> Option<Language> {
    query
        .split('&')
        .find_map(|pair| pair.strip_prefix("lang=")?.parse().ok())
}

fn language_in_header(head: &Parts, offered: &[Language]) -> Option<Language> {
    let header = head.headers.get(ACCEPT_LANGUAGE)?;
    preferred(header.to_str().ok()?, offered)
}

/// Picks the supported language with the highest weight in `Accept-Language`; of equals, the first.
fn preferred(header: &str, offered: &[Language]) -> Option<Language> {
    let mut best = None;
    let mut best_weight = 0.0;
    for (tag, weight) in parse_accept(header) {
        let language = match Language::of_tag(&tag) {
            Some(language) if offered.contains(&language) => language,
            // Slovaks read Czech more readily than English.
            Some(Language::SLOVAK) if offered.contains(&Language::CZECH) => Language::CZECH,
            _ => continue,
        };
        if weight > best_weight {
            best = Some(language);
            best_weight = weight;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_browsers_heaviest_known_language_wins() {
        let preferred = |header| preferred(header, &[Language::CZECH, Language::ENGLISH]);
        assert_eq!(preferred("sk, en;q=0.5"), Some(Language::CZECH));
        assert_eq!(
            preferred("de, en;q=0.5, cs-CZ;q=0.8"),
            Some(Language::CZECH)
        );
        assert_eq!(preferred("en-GB,cs"), Some(Language::ENGLISH));
        assert_eq!(preferred("cs;q=0, de"), None);
    }
}
