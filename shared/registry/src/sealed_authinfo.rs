//! An authinfo as it is stored: encrypted, and bound to its object.

use matrika_store::secret::{self, Key};
use matrika_store::{DbError, DbResult};
use matrika_value::ObjectName;
use secrecy::{ExposeSecret, SecretString};

/// Encrypts the given authinfo, or a new random one in place of a missing or blank one.
pub(crate) fn seal(key: &Key, name: &ObjectName, given: Option<&SecretString>) -> Vec<u8> {
    match given
        .map(|given| given.expose_secret().trim())
        .filter(|given| !given.is_empty())
    {
        Some(given) => key.seal(&purpose(name), given.as_bytes()),
        None => key.seal(&purpose(name), secret::random_text::<16>().as_bytes()),
    }
}

pub fn open(key: &Key, name: &ObjectName, sealed: &[u8]) -> DbResult<SecretString> {
    let plain = key
        .open(&purpose(name), sealed)
        .and_then(|bytes| String::from_utf8(bytes).ok());
    let wrong_key = || {
        DbError::Other(format!(
            "the authinfo of {name} was encrypted with another keys.registry"
        ))
    };
    plain.map(Into::into).ok_or_else(wrong_key)
}

/// Binds the encrypted value to its object, so that it cannot be copied to another.
fn purpose(name: &ObjectName) -> String {
    format!("authinfo {} {}", name.kind, name.key())
}
