//! Turns a password into the SCRAM-SHA-256 verifier (RFC 5802) that PostgreSQL stores for it.

use std::num::NonZeroU32;

use aws_lc_rs::{hmac, pbkdf2};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::secret::sha256;

/// PostgreSQL's own default.
const ITERATIONS: NonZeroU32 = NonZeroU32::new(4096).unwrap();

/// Makes a verifier. Its salt derives from `unique`, which must differ for each role everywhere.
pub(super) fn verifier(password: &str, unique: &str) -> String {
    // PostgreSQL takes a password as it is if it cannot be normalised.
    let password = stringprep::saslprep(password).unwrap_or(password.into());
    let salt = &sha256(unique.as_bytes())[..16];

    let mut salted = [0; 32];
    pbkdf2::derive(
        pbkdf2::PBKDF2_HMAC_SHA256,
        ITERATIONS,
        salt,
        password.as_bytes(),
        &mut salted,
    );
    let key = hmac::Key::new(hmac::HMAC_SHA256, &salted);
    let stored_key = sha256(hmac::sign(&key, b"Client Key").as_ref());
    let server_key = hmac::sign(&key, b"Server Key");

    format!(
        "SCRAM-SHA-256${ITERATIONS}:{}${}:{}",
        STANDARD.encode(salt),
        STANDARD.encode(stored_key),
        STANDARD.encode(server_key)
    )
}
