//! Brings text into one form, however it was typed, pasted or saved.

use encoding_rs::{Encoding, UTF_8};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::Problem;

/// One line of text: composed accents, single spaces, nothing invisible.
pub fn line(typed: &str, most: usize) -> Result<String, Problem> {
    let visible: String = typed.nfc().filter(|&c| !is_invisible(c)).collect();
    let line = visible.split_whitespace().collect::<Vec<_>>().join(" ");
    if line
        .chars()
        .any(|c| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
    {
        Err(Problem::ControlCharacter)
    } else if line.is_empty() {
        Err(Problem::Missing)
    } else if line.chars().count() > most {
        Err(Problem::TooLong(most))
    } else {
        Ok(line)
    }
}

/// Marks that come along with pasted text, or that reverse how it reads. Joiners are part of spelling.
fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

pub fn without_accents(text: &str) -> String {
    text.nfkd().filter(|&c| !is_combining_mark(c)).collect()
}

/// UTF-8, or UTF-16 if a byte-order mark says so. The mark is dropped.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes.get(mark..)?)?;
    (!text.contains('\0')).then(|| text.into_owned())
}
