//! The name of a contact, an nsset, a keyset or a registrar.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Problem, field};

const MAX_CHARS: usize = 63;
const MAX_NEW_CHARS: usize = 30;

/// A handle of up to 63 characters of any kind, since existing registries hold handles such as
/// `SB:OLD_1`. A handle keeps its letter case, but comparisons ignore it.
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize, sqlx::Type)]
#[serde(try_from = "String")]
#[sqlx(transparent)]
pub struct Handle(String);

impl Handle {
    /// Checks the stricter rule for a new object's handle: up to 30 letters, digits and single
    /// inner hyphens.
    pub fn check_new(&self) -> Result<(), Problem> {
        if self.0.len() <= MAX_NEW_CHARS && self.is_dns_label() && !self.0.contains("--") {
            Ok(())
        } else {
            Err(Problem::NotNewHandle)
        }
    }

    /// Tells whether the handle has only letters, digits and inner hyphens. Only such a handle can
    /// be part of an OpenID identifier.
    pub fn is_dns_label(&self) -> bool {
        self.0
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || b == b'-')
            && !self.0.starts_with('-')
            && !self.0.ends_with('-')
    }

    /// Returns the lower-case form, by which a handle is looked up.
    pub fn key(&self) -> String {
        self.0.to_lowercase()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl FromStr for Handle {
    type Err = Problem;

    fn from_str(input: &str) -> Result<Self, Problem> {
        field::line(input, MAX_CHARS).map(Self)
    }
}

impl TryFrom<String> for Handle {
    type Error = Problem;

    fn try_from(input: String) -> Result<Self, Problem> {
        input.parse()
    }
}

impl fmt::Display for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn handle(text: &str) -> Handle {
        text.parse().unwrap()
    }

    #[test]
    fn letter_case_and_stray_spaces_do_not_count() {
        assert_eq!(handle(" Jan-Novak "), handle("JAN-NOVAK"));
    }

    #[test]
    fn an_old_handle_exists_but_is_neither_new_nor_a_label() {
        for text in ["SB:OLD_1", "-A", "A-", "A.B", "Č"] {
            assert!(
                !handle(text).is_dns_label() && handle(text).check_new().is_err(),
                "{text}"
            );
        }
        for text in ["A--B", &"A".repeat(31)] {
            assert!(
                handle(text).is_dns_label() && handle(text).check_new().is_err(),
                "{text}"
            );
        }
        assert_eq!(handle("A-1").check_new(), Ok(()));
        assert_eq!("A".repeat(64).parse::<Handle>(), Err(Problem::TooLong(63)));
    }
}
