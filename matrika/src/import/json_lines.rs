//! Reads records from JSON Lines: one object on each line.

use std::io::{BufRead, BufReader, Lines, Read};

use matrika_value::is_placeholder;
use serde_json::{Map, Value};

use super::record::{DAMAGED, Record};

/// The fields in which a text such as "NULL" is the value. They are required or name an object, and
/// an export of whatever a registrar has put there must load again.
const LITERAL_FIELDS: [&str; 8] = [
    "handle",
    "name",
    "city",
    "country",
    "registrar",
    "registrant",
    "nsset",
    "keyset",
];

/// Yields a record for each line that is not blank. An error in reading the file is the last one.
pub struct JsonLines<R> {
    lines: Lines<BufReader<R>>,
    line_number: u64,
    has_failed: bool,
}

impl<R: Read> JsonLines<R> {
    pub fn new(text: R) -> Self {
        Self {
            lines: BufReader::new(text).lines(),
            line_number: 0,
            has_failed: false,
        }
    }
}

impl<R: Read> Iterator for JsonLines<R> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        if self.has_failed {
            return None;
        }
        loop {
            self.line_number += 1;
            let fields = match self.lines.next()? {
                Ok(line) => {
                    // Where files were concatenated, each has brought its own byte-order mark.
                    let line = line.trim_start_matches('\u{feff}').trim();
                    if line.is_empty() {
                        continue;
                    }
                    parse_object(line)
                }
                Err(error) => {
                    self.has_failed = true;
                    Err(error.to_string())
                }
            };
            return Some(Record {
                line: self.line_number,
                fields,
            });
        }
    }
}

fn parse_object(line: &str) -> Result<Map<String, Value>, String> {
    if line.contains(char::REPLACEMENT_CHARACTER) {
        return Err(DAMAGED.into());
    }
    let mut object: Map<String, Value> = serde_json::from_str(line).map_err(|error| {
        // The parser saw only this line, so its own line number would mislead.
        let cause = error.to_string().replace(" line 1", "");
        format!("it is not a JSON object: {cause}")
    })?;

    for (name, value) in &mut object {
        // NA is the code of a province too.
        let is_empty = value
            .as_str()
            .is_some_and(|text| is_placeholder(text) && (name != "region" || text != "NA"));
        if is_empty && !LITERAL_FIELDS.contains(&name.as_str()) {
            *value = Value::Null;
        }
    }
    Ok(object)
}
