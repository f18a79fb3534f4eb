//! The content of one key file, and the keyed hashing and encryption that it can do.

use std::fmt;

use aws_lc_rs::aead::{self, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::hmac;
use secrecy::SecretString;

use super::random::random;

/// The first byte of a sealed value, so that the format can change one day.
const FORMAT_VERSION: u8 = 1;
const SALT_LEN: usize = 16;
const WRAPPING_PURPOSE: &str = "wrapped key";

/// A master key. Each use names a purpose and gets a subkey derived for it, so that a value made
/// for one purpose is useless for another. Stored data depends on the purposes' exact text.
#[derive(Clone)]
pub struct MasterKey {
    bytes: [u8; 32],
    hmac: hmac::Key,
}

impl fmt::Debug for MasterKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("MasterKey(..)")
    }
}

impl MasterKey {
    pub fn new(bytes: [u8; 32]) -> Self {
        let hmac = hmac::Key::new(hmac::HMAC_SHA256, &bytes);
        Self { bytes, hmac }
    }

    /// Parses the content of a key file: 64 hexadecimal digits.
    pub fn parse(text: &str) -> Option<Self> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text.trim(), &mut bytes).ok()?;
        Some(Self::new(bytes))
    }

    /// Generates the content of a new key file.
    pub fn generate() -> SecretString {
        Self::new(random()).file_content()
    }

    pub fn file_content(&self) -> SecretString {
        format!("{}\n", hex::encode(self.bytes)).into()
    }

    /// Computes an HMAC-SHA256 of the purpose and the input, for use as a subkey or a keyed hash.
    pub fn derive(&self, purpose: &str, input: &[u8]) -> [u8; 32] {
        let mut context = hmac::Context::with_key(&self.hmac);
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

    /// Returns a value that identifies this key and reveals nothing about it.
    pub fn fingerprint(&self) -> [u8; 32] {
        self.derive("key fingerprint", &[])
    }

    /// Encrypts another key, so that it can be stored.
    pub(crate) fn wrap(&self, other: &Self) -> Vec<u8> {
        self.seal(WRAPPING_PURPOSE, &other.bytes)
    }

    /// Decrypts a key from [`Self::wrap`].
    pub(crate) fn open_wrapped(&self, wrapped: &[u8]) -> Option<Self> {
        let bytes = self.open(WRAPPING_PURPOSE, wrapped)?;
        Some(Self::new(bytes.try_into().ok()?))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_value_opens_only_whole_with_its_key_and_purpose() {
        let key = MasterKey::new([1; 32]);
        let sealed = key.seal("a", b"secret");
        assert_eq!(key.open("a", &sealed).unwrap(), b"secret");
        assert_ne!(sealed, key.seal("a", b"secret"));
        assert_eq!(key.open("b", &sealed), None);
        assert_eq!(MasterKey::new([2; 32]).open("a", &sealed), None);
        for at in 0..sealed.len() {
            let mut altered = sealed.clone();
            altered[at] ^= 1;
            assert_eq!(key.open("a", &altered), None);
            assert_eq!(key.open("a", &sealed[..at]), None);
        }
    }
}
