//! Cryptographic building blocks: randomness, the master keys that are kept outside the database,
//! and bearer tokens that are stored only as hashes.

use std::fmt;

use aws_lc_rs::aead::{self, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::rand::{SecureRandom, SystemRandom};
use aws_lc_rs::{digest, hmac};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use secrecy::{ExposeSecret, SecretString};
use subtle::ConstantTimeEq;

/// The first byte of a sealed value, so that the format or the key can change one day.
const FORMAT_VERSION: u8 = 1;
const SALT_LEN: usize = 16;

/// Returns random bytes from the operating system.
#[expect(clippy::expect_used, reason = "without randomness nothing may go on")]
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new()
        .fill(&mut bytes)
        .expect("the system's random generator works");
    bytes
}

/// Returns `N` random characters of five bits each. The alphabet leaves out `l`, `o`, `0` and `1`,
/// so that the text survives being read aloud and retyped.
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

/// Compares two secrets in constant time. Hashing them first keeps the comparison from revealing
/// where they differ or whether their lengths do.
pub fn constant_time_eq(a: &[u8], b: &[u8]) -> bool {
    sha256(a).ct_eq(&sha256(b)).into()
}

/// A master key. Each use names a purpose and gets a subkey derived for it, so that a value made
/// for one purpose is useless for another. Stored data depends on the purposes' exact text.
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

    /// Generates the content of a new key file.
    pub fn generate() -> SecretString {
        format!("{}\n", hex::encode(random::<32>())).into()
    }

    /// Computes an HMAC-SHA256 of the purpose and the input, for use as a subkey or a keyed hash.
    pub fn derive(&self, purpose: &str, input: &[u8]) -> [u8; 32] {
        let mut context = hmac::Context::with_key(&self.0);
        // The length prefix fixes where the purpose ends and the input begins.
        context.update(&(purpose.len() as u64).to_be_bytes());
        context.update(purpose.as_bytes());
        context.update(input);
        context.sign().as_ref().try_into().unwrap_or_default()
    }

    /// Encrypts and authenticates a value with ChaCha20-Poly1305. The result is the format's
    /// version, a random salt and the ciphertext, and opens only with this key and the same
    /// purpose.
    #[expect(
        clippy::expect_used,
        reason = "sealing fails only for inputs of hundreds of gigabytes"
    )]
    pub fn seal(&self, purpose: &str, plaintext: &[u8]) -> Vec<u8> {
        let salt = random::<SALT_LEN>();
        let mut body = plaintext.to_vec();
        let (cipher, nonce) = self
            .cipher(purpose, &salt)
            .expect("a derived key has the cipher's length");
        cipher
            .seal_in_place_append_tag(nonce, Aad::empty(), &mut body)
            .expect("the value is short enough");
        [&[FORMAT_VERSION][..], &salt, &body].concat()
    }

    /// Decrypts a value from [`Self::seal`]. Returns `None` if the value was altered, or sealed
    /// with another key or purpose.
    pub fn open(&self, purpose: &str, sealed: &[u8]) -> Option<Vec<u8>> {
        let rest = sealed.strip_prefix(&[FORMAT_VERSION])?;
        let (salt, ciphertext) = rest.split_at_checked(SALT_LEN)?;
        let (cipher, nonce) = self.cipher(purpose, salt)?;

        let mut buffer = ciphertext.to_vec();
        let plaintext = cipher
            .open_in_place(nonce, Aad::empty(), &mut buffer)
            .ok()?;
        Some(plaintext.to_vec())
    }

    /// Derives the cipher for one value. Each salt gives a key that encrypts only once, so the
    /// nonce can be fixed.
    fn cipher(&self, purpose: &str, salt: &[u8]) -> Option<(LessSafeKey, Nonce)> {
        let subkey = self.derive(purpose, salt);
        let key = UnboundKey::new(&aead::CHACHA20_POLY1305, &subkey).ok()?;
        let nonce = Nonce::assume_unique_for_key([0; aead::NONCE_LEN]);
        Some((LessSafeKey::new(key), nonce))
    }
}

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
