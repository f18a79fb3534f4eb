//! Secrets in text form: bearer tokens, and text that goes into a sealed value.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use secrecy::{ExposeSecret, SecretString};

use super::hash::sha256;
use super::key::Key;
use super::random::random;

/// A secret that can be serialised, for use inside a value that is then sealed. Its `Debug` output
/// still hides it.
#[derive(Clone, Debug, serde::Deserialize)]
pub struct SecretText(pub SecretString);

impl serde::Serialize for SecretText {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.expose_secret())
    }
}

/// A bearer token for a cookie or a link.
#[derive(Clone, Debug)]
pub struct Token(SecretString);

impl Token {
    const BYTES: usize = 24;
    /// The length of a token in Base64.
    const CHARS: usize = 32;

    pub fn generate() -> Self {
        Self(URL_SAFE_NO_PAD.encode(random::<{ Self::BYTES }>()).into())
    }

    /// Derives a token from an input, always the same one. Without both the key and the input, it
    /// is as hard to guess as a random token.
    pub fn derived(key: &Key, purpose: &str, input: &[u8]) -> Self {
        let bytes = key.derive(purpose, input);
        Self(URL_SAFE_NO_PAD.encode(&bytes[..Self::BYTES]).into())
    }

    /// Accepts only text that [`Token::generate`] could have made.
    pub fn parse(text: &str) -> Option<Self> {
        let is_valid = text.len() == Self::CHARS && URL_SAFE_NO_PAD.decode(text).is_ok();
        is_valid.then(|| Self(text.into()))
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// Returns the hash that the database stores in place of the token.
    pub fn hash(&self) -> [u8; 32] {
        sha256(self.expose().as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_does_not_print() {
        let token = Token::generate();
        assert!(!format!("{token:?}").contains(token.expose()));
        assert_eq!(Token::parse(token.expose()).unwrap().hash(), token.hash());
    }
}
