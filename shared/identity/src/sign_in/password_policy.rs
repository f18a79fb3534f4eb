//! Which passwords a person may choose.

use std::collections::BTreeSet;

use matrika_store::password::normalised;
use matrika_value::{Handle, Problem};
use secrecy::{ExposeSecret, SecretString};

/// What a person may choose: length counts, and composition does not (NIST SP 800-63B).
pub fn check_chosen(password: &SecretString, handle: &Handle, least: usize) -> Result<(), Problem> {
    const MOST: usize = 200;
    let password = normalised(password).expose_secret().to_lowercase();
    let rest = password.replace(&handle.key(), "");
    let is_run = |run: &str| run.repeat(2).contains(&password);
    match password.chars().count() {
        0 => Err(Problem::Missing),
        count if count < least => Err(Problem::TooShort(least)),
        count if count > MOST => Err(Problem::TooLong(MOST)),
        _ if rest.chars().collect::<BTreeSet<_>>().len() < 5 => Err(Problem::Guessable),
        _ if [
            "1234567890",
            "abcdefghijklmnopqrstuvwxyz",
            "qwertyuiop",
            "qwertzuiop",
            "password123456",
            "heslo1234567",
        ]
        .into_iter()
        .any(is_run) =>
        {
            Err(Problem::Guessable)
        }
        _ => Ok(()),
    }
}
