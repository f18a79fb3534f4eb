//! The operator's rules for an authinfo: its least length and its lifetime.

use matrika_store::secret;
use matrika_store::settings::{MAX_RANDOM_AUTHINFO_CHARS, RegistrySettings};
use matrika_value::Time;

const MIN_RANDOM_CHARS: usize = 16;

/// Makes a random authinfo that is long enough.
pub(crate) fn generate(settings: &RegistrySettings) -> String {
    let mut authinfo = secret::random_text::<MAX_RANDOM_AUTHINFO_CHARS>();
    authinfo.truncate(settings.min_authinfo_chars.max(MIN_RANDOM_CHARS));
    authinfo
}

/// Tells whether an authinfo is too short to be set. A blank one is not, as it asks for a random
/// one.
pub(crate) fn is_too_short(settings: &RegistrySettings, authinfo: &str) -> bool {
    let length = authinfo.trim().chars().count();
    (1..settings.min_authinfo_chars).contains(&length)
}

pub(crate) fn has_expired(settings: &RegistrySettings, set_at: Time, now: Time) -> bool {
    settings
        .authinfo_lifetime
        .is_some_and(|lifetime| set_at + lifetime <= now)
}
