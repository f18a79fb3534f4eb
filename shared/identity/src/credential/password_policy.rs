//! Decides which passwords a person may choose.

use std::collections::BTreeSet;

use matrika_store::password::normalised;
use matrika_value::{Handle, Problem};
use secrecy::{ExposeSecret, SecretString};

const MAX_LENGTH: usize = 200;
const MIN_DISTINCT_CHARACTERS: usize = 5;

/// A password is refused if it is a stretch of one of these, which may wrap around the end.
const COMMON_SEQUENCES: [&str; 6] = [
    "1234567890",
    "abcdefghijklmnopqrstuvwxyz",
    "qwertyuiop",
    "qwertzuiop",
    "password123456",
    "heslo1234567",
];

/// Checks a new password. Its length counts, and its mix of character classes does not
/// (NIST SP 800-63B).
pub fn check_chosen(
    password: &SecretString,
    handle: &Handle,
    min_length: usize,
) -> Result<(), Problem> {
    let password = normalised(password).expose_secret().to_lowercase();
    match password.chars().count() {
        0 => Err(Problem::Missing),
        length if length < min_length => Err(Problem::TooShort(min_length)),
        length if length > MAX_LENGTH => Err(Problem::TooLong(MAX_LENGTH)),
        _ if is_guessable(&password, handle) => Err(Problem::Guessable),
        _ => Ok(()),
    }
}

fn is_guessable(password: &str, handle: &Handle) -> bool {
    let without_handle = password.replace(&handle.key(), "");
    let distinct: BTreeSet<char> = without_handle.chars().collect();
    if distinct.len() < MIN_DISTINCT_CHARACTERS {
        return true;
    }
    COMMON_SEQUENCES
        .iter()
        .any(|sequence| sequence.repeat(2).contains(password))
}
