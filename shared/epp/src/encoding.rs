//! Detects a frame's character encoding and decodes it (XML 1.0, appendix F).

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The XML declaration is looked for in this many bytes at the start of a frame.
const MAX_DECLARATION_BYTES: usize = 100;

#[derive(Debug, thiserror::Error)]
pub enum EncodingError {
    #[error("the frame is not valid {0}")]
    Malformed(&'static str),
    #[error("the encoding {0} is unknown")]
    Unknown(String),
}

/// Removes the zero byte or the line break with which some programs end a frame.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c == '\0' || c.is_ascii_whitespace())
}

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, EncodingError> {
    let (encoding, bom_length) = match Encoding::for_bom(bytes) {
        Some(found) => found,
        None => (detect_without_bom(bytes)?, 0),
    };

    let content = bytes.get(bom_length..).unwrap_or_default();
    let text = encoding.decode_without_bom_handling_and_without_replacement(content);
    text.ok_or(EncodingError::Malformed(encoding.name()))
}

fn detect_without_bom(bytes: &[u8]) -> Result<&'static Encoding, EncodingError> {
    match bytes {
        [b'<', 0, ..] => Ok(UTF_16LE),
        [0, b'<', ..] => Ok(UTF_16BE),
        _ => declared_encoding(bytes),
    }
}

/// Returns the encoding that the XML declaration names, or UTF-8 if it names none.
fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, EncodingError> {
    let start = bytes.get(..MAX_DECLARATION_BYTES).unwrap_or(bytes);
    let start = String::from_utf8_lossy(start);
    let Some(label) = encoding_label(&start) else {
        return Ok(UTF_8);
    };
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        return Err(EncodingError::Unknown(label.escape_default().to_string()));
    };

    // A declaration that could be read byte by byte is not in UTF-16, although .NET's XML writer
    // may say so. `output_encoding` turns UTF-16 into UTF-8.
    Ok(encoding.output_encoding())
}

/// Returns `NAME` from a text that starts with `<?xml ... encoding="NAME" ...?>`.
fn encoding_label(text: &str) -> Option<&str> {
    let after_opening = text.trim_start().strip_prefix("<?xml")?;
    let (declaration, _) = after_opening.split_once("?>")?;
    let (_, after_keyword) = declaration.split_once("encoding")?;
    after_keyword.split(['"', '\'']).nth(1)
}
