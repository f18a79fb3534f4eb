//! The name of a domain, a zone or a host.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{NameScripts, Problem, new_label, text};

const MAX_INPUT_CHARS: usize = 1000;
const MAX_NAME_BYTES: usize = 253;
const MAX_LABEL_BYTES: usize = 63;

/// A valid DNS name, in lower-case ASCII with no final dot. An internationalised name is parsed
/// from either Unicode or Punycode.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, sqlx::Type)]
#[serde(try_from = "String")]
#[sqlx(transparent)]
pub struct DomainName(String);

impl DomainName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns the name with its Punycode labels decoded, for display.
    pub fn to_unicode(&self) -> String {
        idna::domain_to_unicode(&self.0).0
    }

    /// Checks the stricter rules for a name that is being registered. They concern only its first
    /// label, because the rest is the zone.
    pub fn check_new(&self, scripts: NameScripts) -> Result<(), Problem> {
        let unicode = self.to_unicode();
        let label = unicode.split('.').next().unwrap_or_default();
        new_label::check(label, scripts)
    }

    /// Returns the name without its first label, or `None` if it has only one.
    pub fn parent(&self) -> Option<&str> {
        self.0.split_once('.').map(|(_, parent)| parent)
    }

    /// Tells whether this name is a subdomain of `zone`, at any depth. A zone is not under itself.
    pub fn is_under(&self, zone: &Self) -> bool {
        self.0
            .strip_suffix(&zone.0)
            .is_some_and(|rest| rest.ends_with('.'))
    }
}

impl FromStr for DomainName {
    type Err = Problem;

    fn from_str(input: &str) -> Result<Self, Problem> {
        let input = text::line(input, MAX_INPUT_CHARS)?;
        let ascii = idna::domain_to_ascii(&input).map_err(|_| Problem::NotDomainName)?;
        let name = ascii.strip_suffix('.').unwrap_or(&ascii);

        if name.len() <= MAX_NAME_BYTES && name.split('.').all(is_valid_label) {
            Ok(Self(name.into()))
        } else {
            Err(Problem::NotDomainName)
        }
    }
}

/// Tells whether a label consists of letters, digits and inner hyphens, and is not too long.
fn is_valid_label(label: &str) -> bool {
    (1..=MAX_LABEL_BYTES).contains(&label.len())
        && label
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || b == b'-')
        && !label.starts_with('-')
        && !label.ends_with('-')
}

impl TryFrom<String> for DomainName {
    type Error = Problem;

    fn try_from(input: String) -> Result<Self, Problem> {
        input.parse()
    }
}

impl fmt::Display for DomainName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_name_is_one_name() {
        for input in [
            "háčky.cz",
            "HÁČKY.CZ.",
            " xn--hky-ela4t.cz ",
            "ha\u{301}c\u{30c}ky.cz",
        ] {
            assert_eq!(
                input.parse::<DomainName>().unwrap().as_str(),
                "xn--hky-ela4t.cz"
            );
        }
    }

    #[test]
    fn a_name_is_made_of_labels() {
        for input in [
            "a..cz",
            "-a.cz",
            "a_b.cz",
            "a b.cz",
            ".",
            "a.cz..",
            &format!("{}.cz", "a".repeat(64)),
        ] {
            assert_eq!(
                input.parse::<DomainName>(),
                Err(Problem::NotDomainName),
                "{input}"
            );
        }
    }
}
