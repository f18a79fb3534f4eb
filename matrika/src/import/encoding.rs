//! Detects how a file's text is encoded, and decodes it.

use std::io::{BufRead, BufReader, Read, Seek};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, ISO_8859_2, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// How a ZIP archive starts, which includes .xlsx and .ods files.
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// How an .xls file starts.
const OLE_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

/// Parses the value of `--encoding`.
pub fn parse_label(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "no encoding has this name; try utf-8, windows-1250 or iso-8859-2".into())
}

/// Returns a reader of the same text in UTF-8. A byte-order mark overrides `encoding`.
pub fn decode(bytes: impl Read, encoding: &'static Encoding) -> impl Read {
    DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .bom_override(true)
        .strip_bom(true)
        .build(bytes)
}

/// Works out a file's encoding, and fails if that would be a guess. Leaves the file at its start.
pub fn detect(file: &mut (impl Read + Seek)) -> Result<&'static Encoding> {
    let mut reader = BufReader::new(&mut *file);
    let encoding = match detect_from_head(reader.fill_buf()?)? {
        Some(encoding) => encoding,
        None => detect_from_lines(reader)?,
    };
    file.rewind()?;
    Ok(encoding)
}

/// Recognises a byte-order mark or UTF-16 from the first bytes, and refuses binary files.
fn detect_from_head(head: &[u8]) -> Result<Option<&'static Encoding>> {
    ensure!(
        !head.starts_with(ZIP_SIGNATURE) && !head.starts_with(OLE_SIGNATURE),
        "it is a spreadsheet's own file, or an archive; save it as CSV"
    );
    ensure!(
        !head.starts_with(GZIP_SIGNATURE),
        "it is compressed; unpack it first"
    );

    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Ok(Some(encoding));
    }
    Ok(match head {
        [1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    })
}

/// Chooses between UTF-8 and the two legacy encodings of Czech, by the lines that have accents.
fn detect_from_lines(file: impl BufRead) -> Result<&'static Encoding> {
    let mut utf8_lines = 0_u64;
    let mut other_lines = 0_u64;
    let mut is_windows = false;
    let mut ambiguity = None;

    for (number, line) in (1_u64..).zip(file.split(b'\n')) {
        let line = line?;
        if line.is_ascii() {
            continue;
        }
        if str::from_utf8(&line).is_ok() {
            utf8_lines += 1;
            continue;
        }

        other_lines += 1;
        // Windows-1250 has letters in this range, and ISO 8859-2 has none.
        if line.iter().any(|byte| (0x80..0xa0).contains(byte)) {
            is_windows = true;
        }
        if ambiguity.is_none() {
            ambiguity = describe_ambiguity(number, &line);
        }
    }

    // A fair share of UTF-8 means that the other lines are damaged. They are reported one by one.
    if utf8_lines * 10 >= other_lines {
        return Ok(UTF_8);
    }
    if !is_windows && let Some(ambiguity) = ambiguity {
        bail!("its encoding cannot be told: {ambiguity}. Say which with --encoding");
    }
    eprintln!("The file is not UTF-8, and is read as windows-1250. --encoding chooses another.");
    Ok(WINDOWS_1250)
}

/// Describes the first word of a line that reads differently in the two legacy encodings.
fn describe_ambiguity(number: u64, line: &[u8]) -> Option<String> {
    let (as_windows, _) = WINDOWS_1250.decode_without_bom_handling(line);
    let (as_iso, _) = ISO_8859_2.decode_without_bom_handling(line);
    let is_separator = |c: char| c.is_ascii() && !c.is_alphabetic();

    let mut words = as_windows
        .split(is_separator)
        .zip(as_iso.split(is_separator));
    let (windows, iso) = words.find(|(windows, iso)| windows != iso)?;
    Some(format!(
        "line {number} has {windows:?} in windows-1250, and {iso:?} in iso-8859-2"
    ))
}
