//! The name of a language of pages and messages.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// An ISO 639 code of two or three letters. Which languages exist is up to the translations.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Language([u8; 3]);

impl Language {
    pub const CZECH: Self = Self(*b"cs ");
    pub const ENGLISH: Self = Self(*b"en ");
    pub const SLOVAK: Self = Self(*b"sk ");

    /// Returns the language of a tag such as `en-GB`.
    pub fn of_tag(tag: &str) -> Option<Self> {
        tag.split('-').next()?.parse().ok()
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default().trim_end()
    }
}

impl FromStr for Language {
    type Err = String;

    fn from_str(code: &str) -> Result<Self, String> {
        let is_alphabetic = code.bytes().all(|byte| byte.is_ascii_alphabetic());
        match *code.to_ascii_lowercase().as_bytes() {
            [a, b] if is_alphabetic => Ok(Self([a, b, b' '])),
            [a, b, c] if is_alphabetic => Ok(Self([a, b, c])),
            _ => Err(format!("{code:?} is not a language's code, such as \"en\"")),
        }
    }
}

impl TryFrom<String> for Language {
    type Error = String;

    fn try_from(code: String) -> Result<Self, String> {
        code.parse()
    }
}

impl From<Language> for String {
    fn from(language: Language) -> Self {
        language.as_str().into()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
