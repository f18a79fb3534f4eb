//! Normalises text, so that it compares equal however it was typed, pasted or saved.

use encoding_rs::{Encoding, UTF_8};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::Problem;

/// Normalises one line of text: composes accents (NFC), drops invisible characters and collapses
/// whitespace. Refuses a line that is empty, too long or has a control character.
pub fn line(input: &str, max_chars: usize) -> Result<String, Problem> {
    let visible: String = input.nfc().filter(|&c| !is_invisible(c)).collect();
    let words: Vec<&str> = visible.split_whitespace().collect();
    let line = words.join(" ");

    if line.chars().any(is_forbidden) {
        Err(Problem::ControlCharacter)
    } else if line.is_empty() {
        Err(Problem::Missing)
    } else if line.chars().count() > max_chars {
        Err(Problem::TooLong(max_chars))
    } else {
        Ok(line)
    }
}

/// Matches control characters, and the two non-characters that XML cannot carry.
fn is_forbidden(c: char) -> bool {
    c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// Matches the invisible characters that come along with pasted text or reverse its direction.
/// Zero-width joiners are not among them, because some scripts need those for spelling.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' // soft hyphen
        | '\u{200b}' // zero-width space
        | '\u{200e}' | '\u{200f}' // direction marks
        | '\u{202a}'..='\u{202e}' // direction embeddings and overrides
        | '\u{2066}'..='\u{2069}' // direction isolates
        | '\u{feff}' // byte-order mark
    )
}

/// Strips diacritics, so that `Dvořák` becomes `Dvorak`.
pub fn without_accents(text: &str) -> String {
    text.nfkd().filter(|&c| !is_combining_mark(c)).collect()
}

/// Decodes a file as UTF-8, or as UTF-16 if a byte-order mark says so, and drops the mark. Returns
/// `None` if the bytes are malformed or hold a NUL.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    let (encoding, bom_length) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let content = bytes.get(bom_length..)?;

    let text = encoding.decode_without_bom_handling_and_without_replacement(content)?;
    if text.contains('\0') {
        return None;
    }
    Some(text.into_owned())
}
