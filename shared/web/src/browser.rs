//! One browser, as one request shows it: its language, its cookies, and the proof that a form came
//! from our own page.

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

use crate::{Form, weights};

/// Browsers keep such a cookie to this very host, and take it only over HTTPS.
const PREFIX: &str = "__Host-matrika-";
pub const YEAR: Duration = Duration::from_hours(365 * 24);

pub struct Browser {
    pub language: Language,
    /// The page's query without its language, ready for one to be added.
    pub(crate) query: String,
    cookies: Vec<(String, String)>,
    secret: OnceLock<Token>,
    changes: Mutex<Vec<Cookie<'static>>>,
}

impl Browser {
    /// The language is the one in `?lang=`, or chosen so before, or the browser's, or the default.
    pub fn new(head: &Parts, default: Language) -> Self {
        let headers = head
            .headers
            .get_all(COOKIE)
            .iter()
            .map(|header| String::from_utf8_lossy(header.as_bytes()));
        let cookies = headers.flat_map(Cookie::split_parse).flatten();
        let cookies = cookies.filter_map(|cookie| {
            Some((
                cookie.name().strip_prefix(PREFIX)?.into(),
                cookie.value().into(),
            ))
        });
        let pairs = head
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|pair| !pair.is_empty() && !pair.starts_with("lang="));
        let query = pairs.flat_map(|pair| [pair, "&"]).collect();
        let mut browser = Self {
            language: default,
            query,
            cookies: cookies.collect(),
            secret: OnceLock::new(),
            changes: Mutex::default(),
        };

        let asked = head.uri.query().and_then(|query| {
            query
                .split('&')
                .find_map(|pair| pair.strip_prefix("lang=")?.parse().ok())
        });
        if let Some(language) = asked {
            browser.choose_language(language);
        }
        let accepted = || preferred(head.headers.get(ACCEPT_LANGUAGE)?.to_str().ok()?);
        browser.language = asked
            .or_else(|| browser.cookie("language")?.parse().ok())
            .or_else(accepted)
            .unwrap_or(default);
        browser
    }

    /// For the pages that follow.
    pub fn choose_language(&self, language: Language) {
        self.set_cookie("language", language.into(), Some(YEAR));
    }

    pub fn cookie(&self, name: &str) -> Option<&str> {
        self.cookies
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
    }

    pub fn token(&self, cookie: &str) -> Option<Token> {
        Token::parse(self.cookie(cookie)?)
    }

    /// With no lifetime, it lasts until the browser is closed.
    pub fn set_cookie(&self, name: &str, value: &str, lifetime: Option<Duration>) {
        let mut cookie = Cookie::build((format!("{PREFIX}{name}"), value.to_owned()))
            .path("/")
            .secure(true)
            .http_only(true)
            .same_site(SameSite::Lax)
            .build();
        cookie.set_max_age(lifetime.and_then(|lifetime| lifetime.try_into().ok()));
        lock(&self.changes).push(cookie);
    }

    pub fn remove_cookie(&self, name: &str) {
        self.set_cookie(name, "", Some(Duration::ZERO));
    }

    /// A secret that only this browser has. It gets one when a page first needs it.
    pub fn secret(&self) -> &Token {
        self.secret.get_or_init(|| {
            self.token("browser").unwrap_or_else(|| {
                let token = Token::generate();
                self.set_cookie("browser", token.expose(), None);
                token
            })
        })
    }

    /// The value of the hidden field `csrf`. Another site can neither read the cookie nor set it.
    pub fn csrf(&self) -> String {
        hex::encode(self.secret().hash())
    }

    /// Stands for this browser in a URL, where the value of `csrf` must not be seen.
    pub fn fingerprint(&self) -> String {
        hex::encode(&secret::sha256(self.csrf().as_bytes())[..16])
    }

    /// The submitted form, if it came from one of our pages in this browser.
    pub fn form(&self, body: &[u8]) -> Option<Form> {
        Some(Form::parse(body)).filter(|form| self.is_ours(form))
    }

    pub fn is_ours(&self, form: &Form) -> bool {
        // A form from another site comes without our cookies; a new one must not replace the browser's.
        self.token("browser").is_some()
            && secret::same(form.text("csrf").as_bytes(), self.csrf().as_bytes())
    }

    /// Adds the changed cookies to the response.
    pub fn finish(&self, mut response: Response) -> Response {
        for cookie in lock(&self.changes).drain(..) {
            if let Ok(value) = HeaderValue::try_from(cookie.to_string()) {
                response.headers_mut().append(SET_COOKIE, value);
            }
        }
        response
    }
}

fn preferred(header: &str) -> Option<Language> {
    let known = weights(header).filter_map(|(tag, weight)| {
        // Slovaks read Czech more readily than English.
        let language = tag.split('-').next()?.replace("sk", "cs").parse().ok()?;
        (weight > 0.0).then_some((language, weight))
    });
    known
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .map(|(language, _)| language)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_browsers_heaviest_known_language_wins() {
        assert_eq!(preferred("de, en;q=0.5, cs-CZ;q=0.8"), Some(Language::Cs));
        assert_eq!(preferred("en-GB,cs"), Some(Language::En));
        assert_eq!(preferred("cs;q=0, de"), None);
    }
}
