//! The URLs by which people are known to providers.

use std::str::FromStr;

use serde::Deserialize;
use url::{Position, Url};

use crate::Handle;

const PLACEHOLDER: &str = "{handle}";
/// Stands in for the placeholder while the template is parsed as a URL.
const STAND_IN: &str = "handle-goes-here";
const LOCAL_PATH: &str = "u/";

/// The person whom one of our URLs names.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    /// Whoever has this handle now.
    Handle(Handle),
    /// One identification, for ever.
    Tag(String),
}

/// Made from a template such as `https://{handle}.id.example/` or `https://id.example/id/{handle}`.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct IdentityUrls {
    before: String,
    after: String,
    root: Url,
}

impl IdentityUrls {
    /// The identity domain's own URL, which ends in a slash.
    pub fn root(&self) -> &Url {
        &self.root
    }

    /// What a person gives to a provider.
    pub fn of_handle(&self, handle: &Handle) -> String {
        format!("{}{}{}", self.before, handle.key(), self.after)
    }

    /// The local identifier, which is never reused.
    pub fn of_tag(&self, tag: &str) -> String {
        format!("{}{LOCAL_PATH}{tag}", self.root)
    }

    pub fn of(&self, subject: &Subject) -> String {
        match subject {
            Subject::Handle(handle) => self.of_handle(handle),
            Subject::Tag(tag) => self.of_tag(tag),
        }
    }

    /// The identity domain, when handles are labels under it.
    pub fn has_subdomains(&self) -> bool {
        self.before == "https://"
    }

    /// Whom a URL names, whatever its letter case, fragment or final slash.
    pub fn subject(&self, url: &str) -> Option<Subject> {
        let url = Url::parse(url).ok()?[..Position::AfterQuery].to_lowercase();
        let url = url.trim_end_matches('/');
        if let Some(tag) = url.strip_prefix(&self.of_tag("")) {
            return tag
                .bytes()
                .all(|b| b.is_ascii_alphanumeric())
                .then(|| Subject::Tag(tag.into()));
        }
        let handle = url.strip_prefix(&self.before.to_lowercase())?;
        let handle = handle.strip_suffix(self.after.to_lowercase().trim_end_matches('/'))?;
        handle
            .parse()
            .ok()
            .filter(Handle::is_dns_label)
            .map(Subject::Handle)
    }

    /// The handle in what someone typed into a field that asks for one: many type their identifier.
    pub fn typed_handle(&self, typed: &str) -> Option<Handle> {
        let typed = typed.trim();
        let bare = typed.split_once("://").map_or(typed, |(_, rest)| rest);
        match self.subject(&format!("https://{bare}")) {
            Some(Subject::Handle(handle)) => Some(handle),
            _ => typed.parse().ok(),
        }
    }
}

impl FromStr for IdentityUrls {
    type Err = String;

    fn from_str(template: &str) -> Result<Self, String> {
        let parse = || {
            let url = Url::parse(&template.trim().replace(PLACEHOLDER, STAND_IN)).ok()?;
            let (before, after) = url.as_str().split_once(STAND_IN)?;
            let host = &url[Position::BeforeHost..Position::AfterPort];
            let domain = match host.strip_prefix(STAND_IN) {
                Some(domain) if url.path() == "/" => domain.strip_prefix('.')?,
                // A handle directly under the root could be taken for one of our own pages.
                None if url.path().trim_end_matches('/') == format!("/id/{STAND_IN}") => host,
                _ => return None,
            };
            let plain = url.scheme() == "https"
                && url.query().is_none()
                && url.fragment().is_none()
                && url.username().is_empty();
            let root = Url::parse(&format!("https://{domain}/")).ok()?;
            (plain && !domain.contains(STAND_IN)).then(|| Self {
                before: before.into(),
                after: after.into(),
                root,
            })
        };
        parse().ok_or_else(|| {
            format!("{template:?} must be https://{PLACEHOLDER}.DOMAIN/ or https://DOMAIN/id/{PLACEHOLDER}")
        })
    }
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
            for typed in [" jan-1 ", identifier, &identifier["https://".len()..]] {
                assert_eq!(urls.typed_handle(typed), Some(jan.clone()));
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
