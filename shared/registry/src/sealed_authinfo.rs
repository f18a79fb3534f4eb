//! Encrypts an authinfo for storage, bound to its object, and decrypts it.

use matrika_store::secret::Key;
use matrika_store::{DbError, DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::{ExposeSecret, SecretString};

use crate::authinfo_policy;

/// Encrypts the given authinfo, or a new random one in place of a missing or blank one.
pub(crate) fn seal(
    tx: &Transaction<'_>,
    name: &ObjectName,
    given: Option<&SecretString>,
) -> Vec<u8> {
    let given = given.map_or("", |given| given.expose_secret().trim());
    if given.is_empty() {
        let random = authinfo_policy::generate(tx.settings);
        tx.key.seal(&purpose(name), random.as_bytes())
    } else {
        tx.key.seal(&purpose(name), given.as_bytes())
    }
}

/// Decrypts the stored authinfo of the object `name`.
pub fn open(key: &Key, name: &ObjectName, sealed: &[u8]) -> DbResult<SecretString> {
    if let Some(bytes) = key.open(&purpose(name), sealed)
        && let Ok(authinfo) = String::from_utf8(bytes)
    {
        return Ok(authinfo.into());
    }
    Err(DbError::Other(format!(
        "the authinfo of {name} was encrypted with another keys.registry; run `matrika doctor`"
    )))
}

/// Returns the purpose under which an authinfo is encrypted. The purpose names the object, so that
/// the encrypted value cannot be copied to another.
pub fn purpose(name: &ObjectName) -> String {
    format!("authinfo {} {}", name.kind, name.key())
}
