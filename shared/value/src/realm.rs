//! A provider's name: the part of the web that it speaks for (OpenID Authentication 2.0, section 9.2).

use std::fmt;
use std::str::FromStr;

use url::{Host, Position, Url};

/// Release rules are indexed by realm, and an index entry has a limit.
const MAX_BYTES: usize = 2000;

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

/// Spellings of one realm compare equal and print the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Realm {
    /// Without the wildcard.
    url: Url,
    wildcard: bool,
}

impl Realm {
    /// Parses an address to which a browser will be sent, refusing what parsers would disagree about.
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
        let is_label = |label: &str| {
            !label.is_empty()
                && label
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        match url.host() {
            _ if !matches!(url.scheme(), "http" | "https") => Err(RealmError::NotUrl),
            Some(Host::Domain(host)) if host.contains('*') => Err(RealmError::MisplacedWildcard),
            Some(Host::Domain(host))
                if !host
                    .strip_suffix('.')
                    .unwrap_or(host)
                    .split('.')
                    .all(is_label) =>
            {
                Err(RealmError::NotUrl)
            }
            _ => Ok(url),
        }
    }

    /// The realm of a request that names none: its return address, less the query, which differs
    /// from one sign-in to the next.
    pub fn around(return_to: &Url) -> Result<Self, RealmError> {
        return_to[..Position::AfterPath].parse()
    }

    pub fn covers(&self, url: &Url) -> bool {
        let (ours, theirs) = (
            self.url.host_str().unwrap_or_default(),
            url.host_str().unwrap_or_default(),
        );
        let host = theirs == ours
            || (self.wildcard
                && theirs
                    .strip_suffix(ours)
                    .is_some_and(|rest| rest.ends_with('.')));
        let (ours, theirs) = (
            &self.url[Position::BeforePath..],
            &url[Position::BeforePath..Position::AfterQuery],
        );
        let separators: &[char] = if self.url.query().is_some() {
            &['&']
        } else {
            &['/', '?']
        };
        let path = theirs.strip_prefix(ours).is_some_and(|rest| {
            rest.is_empty() || ours.ends_with(separators) || rest.starts_with(separators)
        });
        host && path && url.scheme() == self.url.scheme() && url.port() == self.url.port()
    }

    /// Without the wildcard.
    pub fn host(&self) -> &str {
        self.url.host_str().unwrap_or_default()
    }

    pub fn has_wildcard(&self) -> bool {
        self.wildcard
    }

    /// Where the provider publishes its return addresses: `www` stands in for a wildcard.
    pub fn discovery_url(&self) -> String {
        self.with_prefix(if self.wildcard { "www." } else { "" })
    }

    /// The host and any unusual port, in ASCII, so that a look-alike name does not look alike.
    pub fn site(&self) -> &str {
        &self.url[Position::BeforeHost..Position::AfterPort]
    }

    fn with_prefix(&self, prefix: &str) -> String {
        format!(
            "{}://{prefix}{}",
            self.url.scheme(),
            &self.url[Position::BeforeHost..]
        )
    }
}

impl FromStr for Realm {
    type Err = RealmError;

    fn from_str(text: &str) -> Result<Self, RealmError> {
        let (scheme, rest) = text.split_once("://").ok_or(RealmError::NotUrl)?;
        let (wildcard, rest) = rest
            .strip_prefix("*.")
            .map_or((false, rest), |rest| (true, rest));
        let url = Self::parse_url(&format!("{scheme}://{rest}"))?;
        if url.as_str().len() > MAX_BYTES {
            return Err(RealmError::NotUrl);
        }
        if url.fragment().is_some() {
            return Err(RealmError::ForbiddenPart);
        }
        if wildcard {
            let host = url.domain().ok_or(RealmError::MisplacedWildcard)?;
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
        f.pad(&self.with_prefix(if self.wildcard { "*." } else { "" }))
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
                prop_assert!(realm.covers(&Realm::parse_url(&realm.discovery_url()).unwrap()));
            }
        }
    }
}
