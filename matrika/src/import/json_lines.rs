//! Reads records from JSON Lines: one object on each line.

use std::io::{BufRead, BufReader, Lines, Read};

use matrika_value::{is_placeholder, is_placeholder_authinfo};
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

    drop_placeholders(&mut object);
    Ok(object)
}

/// Empties the fields that hold a text such as "NULL", also inside an address.
fn drop_placeholders(object: &mut Map<String, Value>) {
    for (name, value) in object {
        match value {
            Value::String(text) if stands_for_nothing(name, text) => *value = Value::Null,
            Value::Array(lines) if name == "street" => {
                // The first line is required, and so is literal.
                let further = lines.split_off(lines.len().min(1));
                let is_filled = |line: &Value| !line.as_str().is_some_and(is_placeholder);
                lines.extend(further.into_iter().filter(is_filled));
            }
            Value::Object(address) if name == "mailing_address" => {
                drop_placeholders(address);
                if let Some(code @ Value::Null) = address.get_mut("postal_code") {
                    *code = "".into();
                }
            }
            _ => {}
        }
    }
}

fn stands_for_nothing(name: &str, text: &str) -> bool {
    match name {
        "authinfo" => is_placeholder_authinfo(text),
        // NA is the code of a province too.
        "region" if text == "NA" => false,
        _ => is_placeholder(text) && !LITERAL_FIELDS.contains(&name),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_placeholder_is_dropped_wherever_a_value_is_optional() {
        let line = json!({
            "name": "NULL", "authinfo": "-", "street": ["A 1", "NULL"],
            "mailing_address": { "street": ["NULL"], "region": "#REF!", "postal_code": "NULL" },
        });
        let expected = json!({
            "name": "NULL", "authinfo": null, "street": ["A 1"],
            "mailing_address": { "street": ["NULL"], "region": null, "postal_code": "" },
        });
        assert_eq!(json!(parse_object(&line.to_string()).unwrap()), expected);
    }
}
