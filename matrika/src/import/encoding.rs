//! Tells how a file's text is encoded, or says that it cannot be told.

use std::io::{BufRead, BufReader, Read, Seek};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, ISO_8859_2, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub const DAMAGED: &str = "it has a character that is damaged, or is not in the file's encoding";

pub fn named(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "no encoding has this name; try utf-8, windows-1250 or iso-8859-2".into())
}

pub fn decoded(bytes: impl Read, encoding: &'static Encoding) -> impl Read {
    DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding))
        .bom_override(true)
        .strip_bom(true)
        .build(bytes)
}

/// Leaves the file at its start.
pub fn recognise(file: &mut (impl Read + Seek)) -> Result<&'static Encoding> {
    let encoding = examine(BufReader::new(&mut *file))?;
    Ok(file.rewind().map(|()| encoding)?)
}

fn examine(mut file: impl BufRead) -> Result<&'static Encoding> {
    let head = file.fill_buf()?;
    ensure!(
        !head.starts_with(b"PK\x03\x04") && !head.starts_with(b"\xd0\xcf\x11\xe0"),
        "it is a spreadsheet's own file, or an archive; save it as CSV"
    );
    ensure!(
        !head.starts_with(b"\x1f\x8b"),
        "it is compressed; unpack it first"
    );
    match (Encoding::for_bom(head), head) {
        (Some((encoding, _)), _) => return Ok(encoding),
        (_, [1..=255, 0, ..]) => return Ok(UTF_16LE),
        (_, [0, 1..=255, ..]) => return Ok(UTF_16BE),
        _ => {}
    }
    // Lines with accents: those that are good UTF-8, and those that are not.
    let (mut good, mut bad, mut is_windows, mut doubt) = (0, 0, false, None);
    for (number, line) in (1_u64..).zip(file.split(b'\n')) {
        let line = line?;
        if str::from_utf8(&line).is_ok() {
            good += u64::from(!line.is_ascii());
            continue;
        }
        bad += 1;
        // ISO 8859-2 has no letters here.
        is_windows |= line.iter().any(|byte| (0x80..0xa0).contains(byte));
        let readings = [WINDOWS_1250, ISO_8859_2]
            .map(|encoding| encoding.decode_without_bom_handling(&line).0);
        let [windows, iso] = readings
            .each_ref()
            .map(|text| text.split(|c: char| c.is_ascii() && !c.is_alphabetic()));
        doubt = doubt.or_else(|| {
            windows.zip(iso).find(|(a, b)| a != b).map(|(a, b)| {
                format!("line {number} has {a:?} in windows-1250, and {b:?} in iso-8859-2")
            })
        });
    }
    match doubt.filter(|_| !is_windows) {
        // The bad lines are then reported one by one.
        _ if good * 10 >= bad => Ok(UTF_8),
        Some(doubt) => bail!("its encoding cannot be told: {doubt}. Say which with --encoding"),
        None => {
            eprintln!(
                "The file is not UTF-8, and is read as windows-1250. --encoding chooses another."
            );
            Ok(WINDOWS_1250)
        }
    }
}
