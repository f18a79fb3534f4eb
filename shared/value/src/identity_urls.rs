//! Builds and parses OpenID identifiers: the URLs by which relying parties know a person.

use std::str::FromStr;

use serde::Deserialize;
use url::{Position, Url};

use crate::Handle;

const PLACEHOLDER: &str = "{handle}";
/// Replaces the placeholder while the template is parsed, since a URL cannot hold braces.
const STAND_IN: &str = "handle-goes-here";
/// The path, under the root, of the identifiers that are made from tags.
const LOCAL_PATH: &str = "u/";

/// The person whom an identifier names.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// The current holder of this handle. A handle can pass to another person.
    Handle(Handle),
    /// The person with this tag, which is given at identification and never reused.
    Tag(String),
}

/// The form of this installation's identifiers, parsed from a template such as
/// `https://{handle}.id.example/` or `https://id.example/id/{handle}`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct IdentityUrls {
    /// The part of the template before the handle.
    prefix: String,
    /// The part of the template after the handle.
    suffix: String,
    root: Url,
}

impl IdentityUrls {
    /// Returns the URL of the identity domain itself, which ends in a slash.
    pub fn root(&self) -> &Url {
        &self.root
    }

    /// Returns the identifier that a person gives to a relying party.
    pub fn of_handle(&self, handle: &Handle) -> String {
        format!("{}{}{}", self.prefix, handle.key(), self.suffix)
    }

    /// Returns the OP-local identifier, which is never reused.
    pub fn of_tag(&self, tag: &str) -> String {
        format!("{}{LOCAL_PATH}{tag}", self.root)
    }

    /// Returns the identifier of either kind of subject.
    pub fn of(&self, subject: &Subject) -> String {
        match subject {
            Subject::Handle(handle) => self.of_handle(handle),
            Subject::Tag(tag) => self.of_tag(tag),
        }
    }

    /// Tells whether handles are subdomains of the identity domain, rather than paths on it.
    pub fn has_subdomains(&self) -> bool {
        self.prefix == "https://"
    }

    /// Parses an identifier, ignoring its letter case, fragment and final slash. Returns `None` if
    /// the URL is not one of this installation's identifiers.
    pub fn subject(&self, url: &str) -> Option<Subject> {
        let url = Url::parse(url).ok()?;
        let url = url[..Position::AfterQuery].to_lowercase();
        let url = url.trim_end_matches('/');

        if let Some(tag) = url.strip_prefix(&self.of_tag("")) {
            let is_valid = tag.bytes().all(|b| b.is_ascii_alphanumeric());
            return is_valid.then(|| Subject::Tag(tag.into()));
        }

        let rest = url.strip_prefix(&self.prefix.to_lowercase())?;
        let handle = rest.strip_suffix(self.suffix.to_lowercase().trim_end_matches('/'))?;
        let handle: Handle = handle.parse().ok()?;
        handle.is_dns_label().then_some(Subject::Handle(handle))
    }

    /// Like [`Self::subject`], but also takes the spellings that discovery redirects from: plain
    /// HTTP, a dot after the host, and a query. Some libraries keep the URL that they started at.
    pub fn subject_as_typed(&self, url: &str) -> Option<Subject> {
        let mut url = Url::parse(url).ok()?;
        let host = url.host_str()?.trim_end_matches('.').to_owned();
        url.set_host(Some(&host)).ok()?;
        url.set_scheme("https").ok()?;
        url.set_query(None);
        self.subject(url.as_str())
    }

    /// Reads a form field that asks for a handle. Many people enter their whole identifier there,
    /// so that is accepted too.
    pub fn handle_from_input(&self, input: &str) -> Option<Handle> {
        let input = input.trim();
        let without_scheme = input.split_once("://").map_or(input, |(_, rest)| rest);
        match self.subject(&format!("https://{without_scheme}")) {
            Some(Subject::Handle(handle)) => Some(handle),
            _ => input.parse().ok(),
        }
    }
}

impl FromStr for IdentityUrls {
    type Err = String;

    fn from_str(template: &str) -> Result<Self, String> {
        parse_template(template).ok_or_else(|| {
            format!(
                "{template:?} must be https://{PLACEHOLDER}.DOMAIN/ \
                 or https://DOMAIN/id/{PLACEHOLDER}"
            )
        })
    }
}

fn parse_template(template: &str) -> Option<IdentityUrls> {
    let url = Url::parse(&template.trim().replace(PLACEHOLDER, STAND_IN)).ok()?;
    let (prefix, suffix) = url.as_str().split_once(STAND_IN)?;

    let host = &url[Position::BeforeHost..Position::AfterPort];
    let domain = match host.strip_prefix(STAND_IN) {
        Some(domain) if url.path() == "/" => domain.strip_prefix('.')?,
        // The path must start with `/id/`: a handle directly under the root could collide with
        // one of our own pages.
        None if url.path().trim_end_matches('/') == format!("/id/{STAND_IN}") => host,
        _ => return None,
    };

    let is_plain_https = url.scheme() == "https"
        && url.query().is_none()
        && url.fragment().is_none()
        && url.username().is_empty();
    if !is_plain_https || domain.contains(STAND_IN) {
        return None;
    }

    let root = Url::parse(&format!("https://{domain}/")).ok()?;
    Some(IdentityUrls {
        prefix: prefix.into(),
        suffix: suffix.into(),
        root,
    })
}

impl TryFrom<String> for IdentityUrls {
    type Error = String;

    fn try_from(template: String) -> Result<Self, String> {
        template.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_name_a_person_and_their_root() {
        let jan: Handle = "Jan-1".parse().unwrap();
        for (template, root, identifier) in [
            (
                "https://{handle}.id.example:8443",
                "https://id.example:8443/",
                "https://jan-1.id.example:8443/",
            ),
            (
                "https://id.example/id/{handle}",
                "https://id.example/",
                "https://id.example/id/jan-1",
            ),
        ] {
            let urls: IdentityUrls = template.parse().unwrap();
            assert_eq!(
                (urls.root().as_str(), urls.of_handle(&jan).as_str()),
                (root, identifier)
            );
            assert_eq!(
                urls.subject(&format!("{}#old", identifier.to_uppercase())),
                Some(Subject::Handle(jan.clone()))
            );
            assert_eq!(
                urls.subject(&urls.of_tag("abc2")),
                Some(Subject::Tag("abc2".into()))
            );
            assert_eq!(urls.subject(root), None);
            assert_eq!(urls.subject(&format!("{identifier}/x")), None);
            assert_eq!(
                urls.subject(&identifier.replace("id.example", "id.example.test")),
                None
            );
            for input in [" jan-1 ", identifier, &identifier["https://".len()..]] {
                assert_eq!(urls.handle_from_input(input), Some(jan.clone()));
            }
        }
    }

    #[test]
    fn a_template_needs_https_and_one_place_for_the_handle() {
        for template in [
            "http://{handle}.id.example/",
            "https://id.example/",
            "https://id.example/{handle}",
            "https://x{handle}.a/",
        ] {
            assert!(template.parse::<IdentityUrls>().is_err(), "{template}");
        }
    }
}
