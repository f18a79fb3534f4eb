//! The operator's list of passwords that nobody may choose.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;

use anyhow::{Context, Result};
use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The first eight bytes of each password's SHA-1, sorted.
#[derive(Default)]
pub struct LeakedPasswords(Vec<u64>);

impl LeakedPasswords {
    pub async fn load(path: Option<PathBuf>) -> Result<Self> {
        let Some(path) = path else {
            return Ok(Self::default());
        };
        let failure = format!("portald.leaked_passwords: cannot read {}", path.display());
        let list = tokio::task::spawn_blocking(|| Self::read(File::open(path)?)).await?;
        list.context(failure)
    }

    /// Reads lines that each hold a password, or its SHA-1 with or without `:COUNT`.
    fn read(file: impl Read) -> io::Result<Self> {
        let text = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        let mut prefixes = Vec::new();
        for line in BufReader::new(text).split(b'\n') {
            let line = line?;
            let line = line.strip_suffix(b"\r").unwrap_or(&line);
            if !line.is_empty() {
                prefixes.push(listed_hash(line).unwrap_or_else(|| hash(line)));
            }
        }
        prefixes.sort_unstable();
        prefixes.shrink_to_fit();
        Ok(Self(prefixes))
    }

    pub fn contains(&self, password: &str) -> bool {
        self.0.binary_search(&hash(password.as_bytes())).is_ok()
    }
}

fn listed_hash(line: &[u8]) -> Option<u64> {
    let digits = line.split(|byte| *byte == b':').next()?.trim_ascii();
    let mut sha1 = [0; 20];
    hex::decode_to_slice(digits, &mut sha1).ok()?;
    Some(prefix(&sha1))
}

fn hash(password: &[u8]) -> u64 {
    prefix(digest(&SHA1_FOR_LEGACY_USE_ONLY, password).as_ref())
}

fn prefix(sha1: &[u8]) -> u64 {
    sha1.first_chunk().copied().map_or(0, u64::from_be_bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_read_however_it_was_saved() {
        // The hash is that of "password".
        let text = "žluťoučký kůň\n\n5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8:42\nlast: one";
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let after_latin1 = [b"caf\xe9\n", text.as_bytes()].concat();

        for file in [text.into(), marked.into_bytes(), utf16, after_latin1] {
            let list = LeakedPasswords::read(&file[..]).unwrap();
            let found = ["žluťoučký kůň", "password", "last: one", "last", ""]
                .map(|password| list.contains(password));
            assert_eq!(found, [true, true, true, false, false]);
        }
    }
}
