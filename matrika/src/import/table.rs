//! Contacts from CSV, as spreadsheets save it.

use std::io::Read;

use anyhow::{Result, bail, ensure};
use csv::{ReaderBuilder, StringRecord};
use matrika_registry::bulk::Entry;
use matrika_value::{field, without_accents};
use serde_json::{Map, Value};

use super::Record;
use super::encoding::DAMAGED;

/// The header must be within this much of the start.
pub const HEAD_BYTES: u64 = 64 * 1024;
const LOST_DIGITS: &str =
    "may have lost digits, as a spreadsheet took it for a number; format the column as text";
const REQUIRED: [&str; 7] = [
    "handle",
    "name",
    "email",
    "street",
    "city",
    "country",
    "registrar",
];
const ALIASES: [(&str, &str); 14] = [
    ("name", "jmeno"),
    ("organization", "organisation organizace"),
    ("street", "street1 street2 street3 ulice"),
    ("city", "mesto obec"),
    ("region", "kraj"),
    ("postal_code", "postcode zip zipcode psc"),
    ("country", "zeme stat"),
    ("phone", "telephone telefon"),
    ("email", "emailaddress"),
    ("vat", "dic"),
    ("registrar", "registrator"),
    ("handle", "identifikator"),
    ("created_at", "created"),
    ("updated_at", "updated"),
];

fn bare(title: &str) -> String {
    without_accents(title)
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

fn field_of(title: &str) -> Option<&'static str> {
    let title = bare(title);
    let alias = || {
        ALIASES
            .iter()
            .find(|(_, aliases)| aliases.split(' ').any(|alias| alias == title))
            .map(|(name, _)| *name)
    };
    Entry::CONTACT_COLUMNS
        .into_iter()
        .find(|name| bare(name) == title)
        .or_else(alias)
}

fn reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text)
}

/// `head` is the start of `whole`. Rows above the header are a title, and are passed over.
pub fn rows<R: Read>(head: &[u8], whole: R) -> Result<impl Iterator<Item = Record> + use<R>> {
    let candidates = b"|\t;,".iter().flat_map(|&delimiter| {
        reader(head, delimiter)
            .into_records()
            .take(30)
            .enumerate()
            .filter_map(move |(at, row)| Some((delimiter, at, row.ok()?)))
    });
    let known = |row: &StringRecord| row.iter().filter_map(field_of).count();
    let Some((delimiter, at, header)) = candidates
        .filter(|(.., row)| known(row) > 1)
        .max_by_key(|(_, at, row)| (known(row), std::cmp::Reverse(*at)))
    else {
        bail!(
            "it is neither JSON Lines nor CSV with a header that names these columns: {}",
            REQUIRED.join(", ")
        );
    };
    let columns = columns(&header)?;
    let mut rows = reader(Lines::new(whole), delimiter);
    let mut row = StringRecord::new();
    let next = move || {
        let read = rows.read_record(&mut row);
        let line = rows
            .get_mut()
            .line_at(row.position().map_or(0, csv::Position::byte));
        match read {
            Ok(true)
                if row.iter().all(|cell| cell.trim().is_empty())
                    || row.iter().map(bare).eq(header.iter().map(bare)) =>
            {
                Some((line, None))
            }
            Ok(has_row) => has_row.then(|| {
                (
                    line,
                    Some(
                        check(&row, columns.len(), delimiter).and_then(|()| values(&columns, &row)),
                    ),
                )
            }),
            Err(error) => Some((line, Some(Err(error.to_string())))),
        }
    };
    Ok(std::iter::from_fn(next)
        .skip(at)
        .filter_map(|(line, values)| Some((line, values?))))
}

fn columns(header: &StringRecord) -> Result<Vec<Option<&'static str>>> {
    let columns: Vec<_> = header.iter().map(field_of).collect();
    let missing: Vec<&str> = REQUIRED
        .into_iter()
        .filter(|name| !columns.contains(&Some(name)))
        .collect();
    ensure!(
        missing.is_empty(),
        "its header lacks these columns: {}",
        missing.join(", ")
    );
    let streets = header
        .iter()
        .filter(|title| field_of(title) == Some("street"))
        .map(|title| bare(title).pop().filter(char::is_ascii_digit));
    ensure!(
        streets.is_sorted(),
        "its header has the lines of the street out of order"
    );
    for (at, (title, column)) in header.iter().zip(&columns).enumerate() {
        match column {
            None if !title.trim().is_empty() => {
                eprintln!(
                    "Warning: the column {title:?} is no field of a contact, and is left out."
                )
            }
            Some(name)
                if *name != "street"
                    && columns.iter().take(at).any(|earlier| earlier == column) =>
            {
                bail!("its header has two columns for {name}")
            }
            _ => {}
        }
    }
    Ok(columns)
}

/// For signs that the row is not what its author saw.
fn check(row: &StringRecord, width: usize, delimiter: u8) -> Result<(), String> {
    let is_row = |line: &str| line.split(char::from(delimiter)).count() >= REQUIRED.len();
    let is_rounded =
        |cell: &&str| cell.contains("E+") && cell.replace(',', ".").parse::<f64>().is_ok();
    if row.as_slice().contains(char::REPLACEMENT_CHARACTER) {
        Err(DAMAGED.into())
    } else if row
        .iter()
        .any(|cell| cell.split(['\r', '\n']).skip(1).any(is_row))
    {
        Err("a quote is not closed, so the rows after it have become part of a cell".into())
    } else if row.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
        Err(format!(
            "it has {} cells, and the header has {width}; a value with the separator in it needs quotes",
            row.len()
        ))
    } else if let Some(cell) = row.iter().find(is_rounded) {
        Err(format!("{cell:?} {LOST_DIGITS}"))
    } else {
        Ok(())
    }
}

/// A row that ends early lacks the remaining fields, which is not to empty them.
fn values(
    columns: &[Option<&'static str>],
    row: &StringRecord,
) -> Result<Map<String, Value>, String> {
    let mut values = Map::new();
    for (name, cell) in columns
        .iter()
        .zip(row)
        .filter_map(|(name, cell)| Some(((*name)?, cell.trim())))
    {
        // A spreadsheet's ways of keeping a cell as text.
        let cell = cell
            .strip_prefix("=\"")
            .and_then(|cell| cell.strip_suffix('"'))
            .unwrap_or(cell);
        let cell = cell
            .strip_prefix('\'')
            .filter(|rest| !rest.starts_with(char::is_alphabetic))
            .unwrap_or(cell);
        // Some programs write a column of digits as 58901.0.
        let cell = cell
            .strip_suffix(".0")
            .filter(|digits| name != "handle" && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .unwrap_or(cell);
        let cell = match (name, values.get(name).and_then(Value::as_str)) {
            ("phone" | "fax", _) => phone(name, cell)?,
            (_, Some(earlier)) => format!("{earlier}\n{cell}"),
            _ => cell.into(),
        };
        values.insert(name.into(), cell.into());
    }
    Ok(values)
}

/// A spreadsheet takes +420.601123450 for a number, and saves it as 420,60112345.
fn phone(name: &str, cell: &str) -> Result<String, String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let Some((code, number)) = cell
        .split_once(['.', ','])
        .filter(|(code, number)| code.len() <= 3 && is_digits(code) && is_digits(number))
    else {
        return Ok(cell.into());
    };
    match field::phone_length(code) {
        Some(length) if length == number.len() => Ok(format!("+{code}.{number}")),
        _ => Err(format!("{name} {cell:?} {LOST_DIGITS}")),
    }
}

/// Tells the line that a row starts on, as an editor would number it. The csv crate's own count is off after CR LF and blank lines.
struct Lines<R> {
    text: R,
    /// Read and not yet counted, from the offset `counted` on.
    ahead: std::collections::VecDeque<u8>,
    counted: u64,
    line: u64,
}

impl<R> Lines<R> {
    fn new(text: R) -> Self {
        Self {
            text,
            ahead: Default::default(),
            counted: 0,
            line: 1,
        }
    }

    fn line_at(&mut self, offset: u64) -> u64 {
        while let Some(byte) = self
            .ahead
            .pop_front_if(|byte| self.counted < offset || b"\r\n".contains(byte))
        {
            self.line +=
                u64::from(byte == b'\n' || byte == b'\r' && self.ahead.front() != Some(&b'\n'));
            self.counted += 1;
        }
        self.line
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.text
            .read(buffer)
            .inspect(|&count| self.ahead.extend(buffer.get(..count).unwrap_or_default()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_name_survives_any_separator_line_end_and_title_and_keeps_its_line(
            name in "[A-ZÀ-Ž][a-zà-ž ,;\"|]{0,12}[a-z]", separator in "[,;\t]", end in "\r\n|\n|\r", blanks in 0..3_usize,
        ) {
            let header = REQUIRED.map(str::to_uppercase).join(&separator);
            let text = format!("Contacts, 2026{end}{header}{end}{}eva{separator}\"{}\"{end}", end.repeat(blanks), name.replace('"', "\"\""));
            let read: Vec<_> = rows(text.as_bytes(), text.as_bytes()).unwrap().map(|(line, values)| (line, values.unwrap()["name"].clone())).collect();
            prop_assert_eq!(read, [(3 + blanks as u64, name.into())]);
        }
    }
}
