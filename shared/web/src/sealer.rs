//! Encrypts form fields with an expiry, so that a browser can carry but not read or change them.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use matrika_store::secret::Key;
use matrika_value::Time;

use crate::Form;

pub struct Sealer<'a>(pub &'a Key);

impl Sealer<'_> {
    /// Encrypts a form into URL-safe text, which only [`Self::open`] with the same purpose reads.
    pub fn seal(&self, purpose: &str, form: &Form, expires_at: Time) -> String {
        let expiry = expires_at.timestamp().to_be_bytes();
        let plaintext = [&expiry, form.encode().as_bytes()].concat();
        URL_SAFE_NO_PAD.encode(self.0.seal(purpose, &plaintext))
    }

    /// Decrypts a form. Returns `None` if it was altered, has expired or has another purpose.
    pub fn open(&self, purpose: &str, sealed: &str, now: Time) -> Option<Form> {
        let ciphertext = URL_SAFE_NO_PAD.decode(sealed).ok()?;
        let plaintext = self.0.open(purpose, &ciphertext)?;

        let (expiry, form) = plaintext.split_first_chunk()?;
        if now.timestamp() > i64::from_be_bytes(*expiry) {
            return None;
        }
        Some(Form::parse(form))
    }
}
