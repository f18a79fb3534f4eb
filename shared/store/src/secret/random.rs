//! Random bytes and text.

use aws_lc_rs::rand::{SecureRandom, SystemRandom};

/// Returns random bytes from the operating system.
#[expect(clippy::expect_used, reason = "without randomness nothing may go on")]
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    SystemRandom::new()
        .fill(&mut bytes)
        .expect("the system's random generator works");
    bytes
}

/// Returns `N` random characters of five bits each. The alphabet leaves out `l`, `o`, `0` and `1`,
/// so that the text survives being read aloud and retyped.
pub fn random_text<const N: usize>() -> String {
    const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
    random::<N>()
        .iter()
        .filter_map(|byte| ALPHABET.get(usize::from(byte % 32)))
        .map(|&c| char::from(c))
        .collect()
}
