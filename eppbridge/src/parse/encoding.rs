//! A frame's character encoding (XML 1.0, appendix F).

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::element::Parsed;
use crate::failure::{Code, Failure};

pub fn decode(bytes: &[u8]) -> Parsed<Cow<'_, str>> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [b'<', 0, ..]) => (UTF_16LE, 0),
        (None, [0, b'<', ..]) => (UTF_16BE, 0),
        (None, _) => (declared(bytes)?, 0),
    };
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(bytes.get(mark..).unwrap_or_default());
    text.ok_or_else(|| Failure::whole(Code::Syntax, ("not-encoded", encoding.name())))
}

fn declared(bytes: &[u8]) -> Parsed<&'static Encoding> {
    let start = String::from_utf8_lossy(bytes.get(..100).unwrap_or(bytes));
    let label = || {
        start
            .trim_start()
            .strip_prefix("<?xml")?
            .split_once("?>")?
            .0
            .split_once("encoding")?
            .1
            .split(['"', '\''])
            .nth(1)
    };
    let Some(label) = label() else {
        return Ok(UTF_8);
    };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes());
    // A declaration that we could read byte by byte is not in UTF-16, whatever .NET's writer put in it.
    encoding
        .map(Encoding::output_encoding)
        .ok_or_else(|| Failure::whole(Code::Syntax, ("unknown-encoding", label.escape_default())))
}
