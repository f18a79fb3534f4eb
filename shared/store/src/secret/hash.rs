//! Plain hashes, and the comparison of secrets.

use aws_lc_rs::digest;
use subtle::ConstantTimeEq;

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
