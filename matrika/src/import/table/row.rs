//! Turns a row into a contact's fields, and undoes or reports what a spreadsheet has done to it.

use csv::StringRecord;
use matrika_value::{is_placeholder, is_placeholder_authinfo, phone};
use serde_json::{Map, Value};

use super::header::{Header, REQUIRED_COLUMNS};
use crate::import::record::DAMAGED;

const LOST_DIGITS: &str =
    "may have lost digits, as a spreadsheet took it for a number; format the column as text";

/// Returns a row's fields. A row that ends early lacks the rest, which differs from emptying them.
pub fn parse(row: &StringRecord, header: &Header) -> Result<Map<String, Value>, String> {
    check_intact(row, header)?;

    let mut fields = Map::new();
    for (column, cell) in header.columns.iter().zip(row) {
        let Some(name) = *column else {
            continue;
        };
        let cell = cell.trim();
        let is_empty = match name {
            "authinfo" => is_placeholder_authinfo(cell),
            _ => is_placeholder(cell) && !is_code_na(name, cell, row, header),
        };
        if is_empty && REQUIRED_COLUMNS.contains(&name) && name != "street" {
            return Err(format!(
                "{name} is {cell}, which stands for no value; if that is the value, write =\"{cell}\""
            ));
        }
        let cell = if is_empty {
            ""
        } else {
            strip_spreadsheet_notation(name, cell)
        };

        let value = if name == "phone" || name == "fax" {
            restore_phone_number(name, cell)?
        } else if let Some(Value::String(earlier)) = fields.get(name) {
            // The street can have a column for each of its lines.
            format!("{earlier}\n{cell}")
        } else {
            cell.into()
        };
        fields.insert(name.into(), value.into());
    }
    Ok(fields)
}

/// Tells whether a cell is `NA` as the code of Namibia, or of the province of Naples.
fn is_code_na(name: &str, cell: &str, row: &StringRecord, header: &Header) -> bool {
    let is_in_italy = || {
        let mut cells = header.columns.iter().zip(row);
        cells.any(|(column, cell)| {
            *column == Some("country") && cell.trim().eq_ignore_ascii_case("IT")
        })
    };
    cell == "NA" && (name == "country" || (name == "region" && is_in_italy()))
}

/// Refuses a row that shows signs of not being what its author saw.
fn check_intact(row: &StringRecord, header: &Header) -> Result<(), String> {
    if row.as_slice().contains(char::REPLACEMENT_CHARACTER) {
        return Err(DAMAGED.into());
    }
    if row.iter().any(|cell| contains_rows(cell, header.delimiter)) {
        return Err(
            "a quote is not closed, so the rows after it have become part of a cell".into(),
        );
    }

    let width = header.columns.len();
    if row.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
        return Err(format!(
            "it has {} cells, and the header has {width}; \
             a value with the separator in it needs quotes",
            row.len()
        ));
    }
    if let Some(cell) = row.iter().find(|cell| is_in_scientific_notation(cell)) {
        return Err(format!("{cell:?} {LOST_DIGITS}"));
    }
    Ok(())
}

/// Tells whether a later line of a cell has enough delimiters to be a row of its own.
fn contains_rows(cell: &str, delimiter: u8) -> bool {
    let mut later_lines = cell.split(['\r', '\n']).skip(1);
    later_lines.any(|line| line.split(char::from(delimiter)).count() >= REQUIRED_COLUMNS.len())
}

/// Recognises a rounded number such as `4,20601E+11`.
fn is_in_scientific_notation(cell: &str) -> bool {
    cell.contains("E+") && cell.replace(',', ".").parse::<f64>().is_ok()
}

fn strip_spreadsheet_notation<'a>(name: &str, mut cell: &'a str) -> &'a str {
    // `="01234"` and `'01234` are a spreadsheet's ways of keeping a cell as text.
    if let Some(rest) = cell.strip_prefix("=\"")
        && let Some(text) = rest.strip_suffix('"')
    {
        cell = text;
    }
    if let Some(text) = cell.strip_prefix('\'')
        && !text.starts_with(char::is_alphabetic)
    {
        cell = text;
    }

    // Some programs write a column of digits as 58901.0.
    if name != "handle"
        && let Some(digits) = cell.strip_suffix(".0")
        && digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        cell = digits;
    }
    cell
}

/// Puts back the plus sign of a phone number that was saved as a decimal number.
///
/// A spreadsheet takes +420.601123450 for a number, and saves it as 420,60112345. As that also
/// drops trailing zeros, the number is refused unless it has the full length for its country.
fn restore_phone_number(name: &str, cell: &str) -> Result<String, String> {
    let Some((code, number)) = cell.split_once(['.', ',']) else {
        return Ok(cell.into());
    };
    let is_decimal = code.len() <= 3 && is_digits(code) && is_digits(number);
    if !is_decimal {
        return Ok(cell.into());
    }

    if phone::fixed_length(code) == Some(number.len()) {
        Ok(format!("+{code}.{number}"))
    } else {
        Err(format!("{name} {cell:?} {LOST_DIGITS}"))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
