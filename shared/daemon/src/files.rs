//! Reads the text files that the configuration names.

use std::io;
use std::path::{Path, PathBuf};

use matrika_store::secret::MasterKey;
use matrika_value::decode_text;

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("cannot read the key file {0}: {1}; a new key is made with `openssl rand -hex 32`")]
    Unreadable(PathBuf, std::io::Error),
    #[error(
        "the key file {0} must hold 64 hexadecimal digits; make one with `openssl rand -hex 32`"
    )]
    Malformed(PathBuf),
}

/// Reads a text file in UTF-8, or in UTF-16 with a byte-order mark.
pub fn read_text(path: &Path) -> io::Result<String> {
    let bytes = std::fs::read(path)?;
    decode_text(&bytes).ok_or_else(|| io::Error::other("it is not UTF-8 text; save it as UTF-8"))
}

/// Reads a key file, which holds 64 hexadecimal digits.
pub fn read_master_key(path: &Path) -> Result<MasterKey, KeyError> {
    let text = read_text(path).map_err(|error| KeyError::Unreadable(path.into(), error))?;
    MasterKey::parse(&text).ok_or_else(|| KeyError::Malformed(path.into()))
}

/// Reads a key file that may be missing or blank. systemd passes a blank credential in place of a
/// file that is missing.
pub fn read_master_key_if_any(path: &Path) -> Result<Option<MasterKey>, KeyError> {
    match read_text(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(text) if text.trim().is_empty() => Ok(None),
        _ => read_master_key(path).map(Some),
    }
}
