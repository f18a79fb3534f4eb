//! The short codes that people retype from a mail, an SMS or a letter.

use matrika_store::secret::Key;

/// Codes are compared without their letter case, spaces and hyphens.
pub(crate) fn code_hash(key: &Key, purpose: &str, typed: &str) -> [u8; 32] {
    let bare: String = typed
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect();
    key.derive(&format!("code {purpose}"), bare.as_bytes())
}
