//! Hashes the short codes that people retype from a mail, an SMS or a letter.

use matrika_store::secret::Key;

/// Hashes a code for storing or comparing. Letter case, spaces and hyphens make no difference.
pub(crate) fn code_hash(key: &Key, purpose: &str, input: &str) -> [u8; 32] {
    let normalised: String = input
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect();
    key.derive(&format!("code {purpose}"), normalised.as_bytes())
}
