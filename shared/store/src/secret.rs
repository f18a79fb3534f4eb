//! Keys that are not in the database, and the random tokens that are stored only as hashes.

use std::fmt;

use aws_lc_rs::aead::{self, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::rand::{SecureRandom, SystemRandom};
use aws_lc_rs::{digest, hmac};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use secrecy::{ExposeSecret, SecretString};
use subtle::ConstantTimeEq;

/// The first byte of a sealed value, so that the format or the key can change one day.
const FORMAT: u8 = 1;
const SALT_LEN: usize = 16;

/// Random bytes from the operating system.
#[expect(clippy::expect_used, reason = "without randomness nothing may go on")]
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new()
        .fill(&mut bytes)
        .expect("the system's random generator works");
    bytes
}

/// Random text that survives being read aloud and retyped: five bits to a character.
pub fn random_text<const N: usize>() -> String {
    const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
    random::<N>()
        .iter()
        .filter_map(|byte| ALPHABET.get(usize::from(byte % 32)))
        .map(|&c| char::from(c))
        .collect()
}

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    digest::digest(&digest::SHA256, bytes)
        .as_ref()
        .try_into()
        .unwrap_or_default()
}

/// Compares in a time that tells neither where the two differ nor how long either is.
pub fn same(a: &[u8], b: &[u8]) -> bool {
    sha256(a).ct_eq(&sha256(b)).into()
}

/// A master key. Each use derives its own key from it, named by a purpose.
#[derive(Clone)]
pub struct Key(hmac::Key);

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

impl Key {
    pub fn new(bytes: [u8; 32]) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, &bytes))
    }

    /// Parses the content of a key file: 64 hexadecimal digits.
    pub fn parse(text: &str) -> Option<Self> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text.trim(), &mut bytes).ok()?;
        Some(Self::new(bytes))
    }

    /// The content of a new key file.
    pub fn generate() -> SecretString {
        format!("{}\n", hex::encode(random::<32>())).into()
    }

    pub fn derive(&self, purpose: &str, input: &[u8]) -> [u8; 32] {
        let mut context = hmac::Context::with_key(&self.0);
        context.update(&(purpose.len() as u64).to_be_bytes());
        context.update(purpose.as_bytes());
        context.update(input);
        context.sign().as_ref().try_into().unwrap_or_default()
    }

    /// Encrypts and authenticates. The result opens only with this key and for the same purpose.
    #[expect(
        clippy::expect_used,
        reason = "sealing fails only for inputs of hundreds of gigabytes"
    )]
    pub fn seal(&self, purpose: &str, plain: &[u8]) -> Vec<u8> {
        let salt = random::<SALT_LEN>();
        let mut body = plain.to_vec();
        let (cipher, nonce) = self
            .cipher(purpose, &salt)
            .expect("a derived key has the cipher's length");
        cipher
            .seal_in_place_append_tag(nonce, Aad::empty(), &mut body)
            .expect("the value is short enough");
        [&[FORMAT][..], &salt, &body].concat()
    }

    pub fn open(&self, purpose: &str, sealed: &[u8]) -> Option<Vec<u8>> {
        let (salt, body) = sealed.strip_prefix(&[FORMAT])?.split_at_checked(SALT_LEN)?;
        let (cipher, nonce) = self.cipher(purpose, salt)?;
        Some(
            cipher
                .open_in_place(nonce, Aad::empty(), &mut body.to_vec())
                .ok()?
                .to_vec(),
        )
    }

    /// Each salt gives a key that is used once, so the nonce can be fixed.
    fn cipher(&self, purpose: &str, salt: &[u8]) -> Option<(LessSafeKey, Nonce)> {
        let key = UnboundKey::new(&aead::CHACHA20_POLY1305, &self.derive(purpose, salt)).ok()?;
        Some((
            LessSafeKey::new(key),
            Nonce::assume_unique_for_key([0; aead::NONCE_LEN]),
        ))
    }
}

/// A secret that may be serialised, into a value that is then sealed. It still does not print.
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
    const LEN: usize = 32;

    pub fn generate() -> Self {
        Self(URL_SAFE_NO_PAD.encode(random::<24>()).into())
    }

    /// As hard to guess as a random one, for whoever lacks the key or the input.
    pub fn derived(key: &Key, purpose: &str, input: &[u8]) -> Self {
        Self(
            URL_SAFE_NO_PAD
                .encode(&key.derive(purpose, input)[..24])
                .into(),
        )
    }

    /// Accepts only text that [`Token::generate`] could have made.
    pub fn parse(text: &str) -> Option<Self> {
        (text.len() == Self::LEN && URL_SAFE_NO_PAD.decode(text).is_ok()).then(|| Self(text.into()))
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// What the database keeps.
    pub fn hash(&self) -> [u8; 32] {
        sha256(self.expose().as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_value_opens_only_whole_with_its_key_and_purpose() {
        let key = Key::new([1; 32]);
        let sealed = key.seal("a", b"secret");
        assert_eq!(key.open("a", &sealed).unwrap(), b"secret");
        assert_ne!(sealed, key.seal("a", b"secret"));
        assert_eq!(key.open("b", &sealed), None);
        assert_eq!(Key::new([2; 32]).open("a", &sealed), None);
        for at in 0..sealed.len() {
            let mut altered = sealed.clone();
            altered[at] ^= 1;
            assert_eq!(key.open("a", &altered), None);
            assert_eq!(key.open("a", &sealed[..at]), None);
        }
    }

    #[test]
    fn a_token_does_not_print() {
        let token = Token::generate();
        assert!(!format!("{token:?}").contains(token.expose()));
        assert_eq!(Token::parse(token.expose()).unwrap().hash(), token.hash());
    }
}
