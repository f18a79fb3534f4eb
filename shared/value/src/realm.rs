//! The realm that identifies a relying party: a pattern for the URLs that belong to it (OpenID
//! Authentication 2.0, section 9.2).

use std::fmt;
use std::str::FromStr;

use url::{Host, Position, Url};

/// The longest realm. Release rules are indexed by realm, and PostgreSQL limits the size of an
/// index entry.
const MAX_BYTES: usize = 2000;

/// Why a realm or a return URL is invalid. Each text follows the value's name in a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RealmError {
    #[error("is not a plain http or https URL")]
    NotUrl,
    #[error("must have neither a fragment nor a user name")]
    ForbiddenPart,
    #[error("may have a wildcard only as the first label of a host name")]
    MisplacedWildcard,
    #[error("has a wildcard over a public suffix")]
    TooWide,
}

/// A normalised realm, such as `https://*.shop.example/`. Different spellings of one realm compare
/// equal and print the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Realm {
    /// The realm without its `*.` prefix.
    url: Url,
    /// Whether the realm also covers the host's subdomains.
    wildcard: bool,
}

impl Realm {
    /// Parses a URL to which a browser will be redirected. Refuses any syntax that URL parsers
    /// disagree about, so that the browser goes to the host that was checked.
    pub fn parse_url(text: &str) -> Result<Url, RealmError> {
        let (_, rest) = text.split_once("://").ok_or(RealmError::NotUrl)?;
        let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
        let before_query = text.split(['?', '#']).next().unwrap_or_default();
        if authority.is_empty()
            || text.contains(char::is_control)
            || before_query.contains(['\\', ' '])
        {
            return Err(RealmError::NotUrl);
        }
        if authority.contains('@') {
            return Err(RealmError::ForbiddenPart);
        }

        let url = Url::parse(text).map_err(|_| RealmError::NotUrl)?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(RealmError::NotUrl);
        }
        if let Some(Host::Domain(host)) = url.host() {
            check_host_name(host)?;
        }
        Ok(url)
    }

    /// Returns the realm of a native app that has a URI scheme of its own, such as
    /// `cz.example.app`. The scheme must be a reversed domain name (RFC 8252, section 7.1).
    pub fn of_app(scheme: &str) -> Result<Self, RealmError> {
        let url = Url::parse(&format!("{scheme}:/")).map_err(|_| RealmError::NotUrl)?;
        if url.scheme() != scheme || !scheme.contains('.') || scheme.split('.').any(str::is_empty) {
            return Err(RealmError::NotUrl);
        }
        Ok(Self {
            url,
            wildcard: false,
        })
    }

    /// Parses a realm that we have stored. Unlike one in a request, it may be an app's.
    pub fn parse_stored(text: &str) -> Result<Self, RealmError> {
        match text.strip_suffix(":/") {
            Some(scheme) if !scheme.contains('/') => Self::of_app(scheme),
            _ => text.parse(),
        }
    }

    pub fn is_app(&self) -> bool {
        !self.url.has_host()
    }

    /// Returns the name that the realm's owner has registered, such as `shop.co.uk` for
    /// `www.shop.co.uk` and for the app `uk.co.shop.app`. An IP address is its own owner.
    pub fn registered_domain(&self) -> String {
        let name = match self.url.host() {
            Some(Host::Domain(host)) => host.trim_end_matches('.').to_owned(),
            Some(address) => return address.to_string(),
            None => Vec::from_iter(self.url.scheme().rsplit('.')).join("."),
        };
        psl::domain_str(&name).unwrap_or(&name).into()
    }

    /// Derives the realm of a request that names none. The realm is the return URL without its
    /// query, which differs from one sign-in to the next.
    pub fn from_return_to(return_to: &Url) -> Result<Self, RealmError> {
        return_to[..Position::AfterPath].parse()
    }

    /// Tells whether a URL belongs to this realm.
    pub fn covers(&self, url: &Url) -> bool {
        self.covers_host(url)
            && self.covers_path(url)
            && url.scheme() == self.url.scheme()
            && url.port() == self.url.port()
    }

    fn covers_host(&self, url: &Url) -> bool {
        let host = url.host_str().unwrap_or_default();
        let Some(subdomain) = host.strip_suffix(self.host()) else {
            return false;
        };
        subdomain.is_empty() || (self.wildcard && subdomain.ends_with('.'))
    }

    /// Tells whether the URL's path and query start with the realm's. The match must end between
    /// path segments or query parameters, so `/app` does not cover `/apple`.
    fn covers_path(&self, url: &Url) -> bool {
        let prefix = &self.url[Position::BeforePath..];
        let path_and_query = &url[Position::BeforePath..Position::AfterQuery];
        let Some(rest) = path_and_query.strip_prefix(prefix) else {
            return false;
        };

        let separators: &[char] = if self.url.query().is_some() {
            &['&']
        } else {
            &['/', '?']
        };
        rest.is_empty() || prefix.ends_with(separators) || rest.starts_with(separators)
    }

    /// Returns the host name, without any wildcard.
    pub fn host(&self) -> &str {
        self.url.host_str().unwrap_or_default()
    }

    pub fn has_wildcard(&self) -> bool {
        self.wildcard
    }

    /// Returns the URL at which the relying party publishes its return URLs. `www` takes the place
    /// of a wildcard.
    pub fn discovery_url(&self) -> String {
        self.with_host_prefix(if self.wildcard { "www." } else { "" })
    }

    /// Returns the name to show to people: the host, and the port unless it is the default. The
    /// host stays in Punycode, so that a homograph cannot pass for another site. An app goes by its
    /// scheme.
    pub fn site(&self) -> &str {
        if self.is_app() {
            return self.url.scheme();
        }
        &self.url[Position::BeforeHost..Position::AfterPort]
    }

    fn with_host_prefix(&self, prefix: &str) -> String {
        format!(
            "{}://{prefix}{}",
            self.url.scheme(),
            &self.url[Position::BeforeHost..]
        )
    }
}

/// Checks that a host name has no wildcard, and only letters, digits, `-` and `_` in its labels.
fn check_host_name(host: &str) -> Result<(), RealmError> {
    if host.contains('*') {
        return Err(RealmError::MisplacedWildcard);
    }

    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
    let host = host.strip_suffix('.').unwrap_or(host);
    for label in host.split('.') {
        if label.is_empty() || !label.chars().all(is_allowed) {
            return Err(RealmError::NotUrl);
        }
    }
    Ok(())
}

impl FromStr for Realm {
    type Err = RealmError;

    fn from_str(text: &str) -> Result<Self, RealmError> {
        let (scheme, rest) = text.split_once("://").ok_or(RealmError::NotUrl)?;
        let wildcard = rest.starts_with("*.");
        let rest = rest.strip_prefix("*.").unwrap_or(rest);

        let url = Self::parse_url(&format!("{scheme}://{rest}"))?;
        if url.as_str().len() > MAX_BYTES {
            return Err(RealmError::NotUrl);
        }
        if url.fragment().is_some() {
            return Err(RealmError::ForbiddenPart);
        }
        if wildcard {
            let host = url.domain().ok_or(RealmError::MisplacedWildcard)?;
            // A wildcard must lie within one registrable domain, so `*.co.uk` is refused.
            psl::domain_str(host.trim_end_matches('.')).ok_or(RealmError::TooWide)?;
        }
        Ok(Self { url, wildcard })
    }
}

impl TryFrom<String> for Realm {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
            .map_err(|error| format!("the realm {text:?} {error}"))
    }
}

impl fmt::Display for Realm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_app() {
            return f.pad(self.url.as_str());
        }
        f.pad(&self.with_host_prefix(if self.wildcard { "*." } else { "" }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn covers(realm: &str, url: &str) -> bool {
        Realm::parse_url(url).is_ok_and(|url| realm.parse::<Realm>().unwrap().covers(&url))
    }

    #[test]
    fn a_realm_covers_whole_path_segments_and_whole_labels() {
        for (realm, url, expected) in [
            ("https://a.test/app", "https://a.test/app/x?y#z", true),
            ("https://a.test/app", "https://A.test:443/app?y", true),
            ("https://a.test/app", "https://a.test/apple", false),
            ("https://a.test/app/", "https://a.test/app/../x", false),
            ("https://a.test/app/", "https://a.test/app/%2e%2e/x", false),
            ("https://*.a.test/", "https://x.y.a.test/", true),
            ("https://*.a.test/", "https://a.test/", true),
            ("https://*.a.test/", "https://xa.test/", false),
            ("https://a.test/", "https://x.a.test/", false),
            ("https://a.test/", "http://a.test/", false),
            ("https://a.test/", "https://a.test:444/", false),
            ("https://a.test/", "https://a.test@b.test/", false),
            ("https://a.test/", "https://a.test\\@b.test/", false),
            ("https://a.test/?s=1", "https://a.test/?s=1&t=2", true),
            ("https://a.test/?s=1", "https://a.test/?s=12", false),
        ] {
            assert_eq!(covers(realm, url), expected, "{realm} {url}");
        }
    }

    #[test]
    fn a_wildcard_over_a_public_suffix_is_refused() {
        for text in [
            "https://*.cz/",
            "https://*.co.uk/",
            "https://*.com./",
            "https://*.github.io/",
            "https://*.test/",
        ] {
            assert_eq!(text.parse::<Realm>(), Err(RealmError::TooWide), "{text}");
        }
    }

    #[test]
    fn an_apps_realm_is_read_back_but_cannot_be_named_in_a_request() {
        let realm = Realm::of_app("uk.co.shop.app").unwrap();
        assert_eq!(realm.to_string(), "uk.co.shop.app:/");
        assert_eq!(realm.site(), "uk.co.shop.app");
        assert_eq!(realm.registered_domain(), "shop.co.uk");
        assert_eq!(Realm::parse_stored("uk.co.shop.app:/"), Ok(realm));
        assert!("uk.co.shop.app:/".parse::<Realm>().is_err());
        for scheme in ["javascript", "https", "a..b", "a.b:c", ""] {
            assert!(Realm::of_app(scheme).is_err(), "{scheme}");
        }
    }

    #[test]
    fn spellings_of_a_realm_are_one_realm() {
        assert_eq!(
            "HTTPS://*.Shop.example:443"
                .parse::<Realm>()
                .unwrap()
                .to_string(),
            "https://*.shop.example/"
        );
    }

    proptest! {
        #[test]
        fn a_realm_prints_as_it_parses_and_covers_its_own_page(
            text in "https?://(\\*\\.)?[a-cA-C.*:0-9č@-]{0,9}(/[a-c./%2e?&=# ]{0,9})?|\\PC{0,20}"
        ) {
            if let Ok(realm) = text.parse::<Realm>() {
                prop_assert_eq!(&realm.to_string().parse::<Realm>().unwrap(), &realm);
                let own_page = Realm::parse_url(&realm.discovery_url()).unwrap();
                prop_assert!(realm.covers(&own_page));
            }
        }
    }
}
