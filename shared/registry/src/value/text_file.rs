//! Text files as editors really save them.

use std::io;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

/// UTF-8, or UTF-16 if a byte-order mark says so. The mark is dropped.
pub fn decode_text(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes.get(mark..)?)?;
    (!text.contains('\0')).then(|| text.into_owned())
}

pub fn read_text(path: &Path) -> io::Result<String> {
    decode_text(&std::fs::read(path)?).ok_or_else(|| io::Error::other("it is not UTF-8 text; save it as UTF-8"))
}
