//! The name of a domain, a zone or a host.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Problem, text};

/// Lower-case ASCII with no final dot. An international name may be typed in either form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, sqlx::Type)]
#[serde(try_from = "String")]
#[sqlx(transparent)]
pub struct DomainName(String);

impl DomainName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// As people write it.
    pub fn to_unicode(&self) -> String {
        idna::domain_to_unicode(&self.0).0
    }

    /// The name without its first label.
    pub fn parent(&self) -> Option<&str> {
        self.0.split_once('.').map(|(_, parent)| parent)
    }

    pub fn is_under(&self, zone: &Self) -> bool {
        self.0
            .strip_suffix(&zone.0)
            .is_some_and(|rest| rest.ends_with('.'))
    }
}

impl FromStr for DomainName {
    type Err = Problem;

    fn from_str(typed: &str) -> Result<Self, Problem> {
        let typed = text::line(typed, 1000)?;
        let ascii = idna::domain_to_ascii(&typed).map_err(|_| Problem::NotDomainName)?;
        let name = ascii.strip_suffix('.').unwrap_or(&ascii);
        let is_label = |label: &str| {
            (1..=63).contains(&label.len())
                && label
                    .bytes()
                    .all(|b| b.is_ascii_alphanumeric() || b == b'-')
                && !label.starts_with('-')
                && !label.ends_with('-')
        };
        if name.len() <= 253 && name.split('.').all(is_label) {
            Ok(Self(name.into()))
        } else {
            Err(Problem::NotDomainName)
        }
    }
}

impl TryFrom<String> for DomainName {
    type Error = Problem;

    fn try_from(typed: String) -> Result<Self, Problem> {
        typed.parse()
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
        for typed in [
            "háčky.cz",
            "HÁČKY.CZ.",
            " xn--hky-ela4t.cz ",
            "ha\u{301}c\u{30c}ky.cz",
        ] {
            assert_eq!(
                typed.parse::<DomainName>().unwrap().as_str(),
                "xn--hky-ela4t.cz"
            );
        }
    }

    #[test]
    fn a_name_is_made_of_labels() {
        for typed in [
            "a..cz",
            "-a.cz",
            "a_b.cz",
            "a b.cz",
            ".",
            "a.cz..",
            &format!("{}.cz", "a".repeat(64)),
        ] {
            assert_eq!(
                typed.parse::<DomainName>(),
                Err(Problem::NotDomainName),
                "{typed}"
            );
        }
    }
}
