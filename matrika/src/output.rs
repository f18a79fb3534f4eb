//! Prints the results of commands: as aligned text for people, or as JSON for programs.

use std::io::{ErrorKind, Write};

use anyhow::Result;
use serde_json::{Map, Value};

#[derive(clap::Args)]
pub struct Format {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Format {
    /// Prints one object, with a line for each field. As text, empty fields are left out.
    pub fn print_object(&self, object: &Value) -> Result<()> {
        if self.json {
            return print_line(&format!("{object:#}"));
        }

        let mut rows = Vec::new();
        if let Value::Object(fields) = object {
            for (key, value) in fields {
                let text = cell_text(value);
                if !text.is_empty() {
                    rows.push(vec![format!("{key}:"), text]);
                }
            }
        }
        print_line(&align_columns(&rows))
    }

    /// Prints a line for each object. JSON has all their fields, not just those in `columns`.
    pub fn print_table(&self, objects: Vec<Value>, columns: &[&str]) -> Result<()> {
        if self.json {
            return print_line(&format!("{:#}", Value::Array(objects)));
        }

        let heading = columns.iter().map(|column| column.to_uppercase()).collect();
        let mut rows = vec![heading];
        for object in &objects {
            let cells = columns
                .iter()
                .map(|column| object.get(column).map(cell_text).unwrap_or_default());
            rows.push(cells.collect());
        }
        print_line(&align_columns(&rows))
    }
}

/// Prints a line. It is no error if the reader has closed the pipe, as `head` does.
pub fn print_line(text: &str) -> Result<()> {
    let result = writeln!(std::io::stdout(), "{text}");
    Ok(ignore_broken_pipe(result)?)
}

pub fn ignore_broken_pipe(result: std::io::Result<()>) -> std::io::Result<()> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

/// Puts the fields of several JSON objects into one.
pub fn merge_objects(objects: impl IntoIterator<Item = Value>) -> Value {
    let mut merged = Map::new();
    for object in objects {
        if let Value::Object(fields) = object {
            merged.extend(fields);
        }
    }
    Value::Object(merged)
}

/// Writes a JSON value as text for people, on one line.
fn cell_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(true) => "yes".into(),
        Value::Bool(false) => "no".into(),
        Value::Number(number) => number.to_string(),
        // A terminal would obey a control character.
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(items) => join_cells(items.iter()),
        Value::Object(fields) => join_cells(fields.values()),
    }
}

fn join_cells<'a>(values: impl Iterator<Item = &'a Value>) -> String {
    let mut texts: Vec<String> = values.map(cell_text).collect();
    texts.retain(|text| !text.is_empty());
    texts.join(", ")
}

/// Pads each cell to the width of its column. The first row decides how many columns there are.
fn align_columns(rows: &[Vec<String>]) -> String {
    let column_count = rows.first().map_or(0, Vec::len);
    let mut widths = vec![0_usize; column_count];
    for row in rows {
        for (cell, width) in row.iter().zip(&mut widths) {
            *width = (*width).max(cell.chars().count());
        }
    }

    let mut lines = Vec::new();
    for row in rows {
        let mut line = String::new();
        for (cell, &width) in row.iter().zip(&widths) {
            line.push_str(&format!("{cell:width$}  "));
        }
        lines.push(line.trim_end().to_owned());
    }
    lines.join("\n")
}
