//! What commands put out: aligned text for people, JSON for programs, and files.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde_json::Value;

#[derive(clap::Args)]
pub struct Format {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Format {
    /// One object, a field to a line.
    pub fn object(&self, object: &Value) -> Result<()> {
        if self.json {
            return say(&format!("{object:#}"));
        }
        let fields = object
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, value)| vec![format!("{key}:"), cell(value)]);
        say(&aligned(
            &fields
                .filter(|row| !row.contains(&String::new()))
                .collect::<Vec<_>>(),
        ))
    }

    /// Objects, one to a line. JSON has all their fields, not just the columns.
    pub fn table(&self, objects: Vec<Value>, columns: &[&str]) -> Result<()> {
        if self.json {
            return say(&format!("{:#}", Value::Array(objects)));
        }
        let row = |object: &Value| {
            columns
                .iter()
                .map(|column| object.get(column).map(cell).unwrap_or_default())
                .collect()
        };
        let heading = columns.iter().map(|column| column.to_uppercase()).collect();
        say(&aligned(
            &[heading]
                .into_iter()
                .chain(objects.iter().map(row))
                .collect::<Vec<_>>(),
        ))
    }
}

/// Prints a line. A reader that has had enough, as `head` does, is no error.
pub fn say(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn cell(value: &Value) -> String {
    let joined = |parts: &mut dyn Iterator<Item = &Value>| {
        parts
            .map(cell)
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join(", ")
    };
    match value {
        Value::Null => String::new(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Number(number) => number.to_string(),
        // A terminal would obey a control character.
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(parts) => joined(&mut parts.iter()),
        Value::Object(parts) => joined(&mut parts.values()),
    }
}

fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect::<String>()
    };
    rows.iter()
        .map(|row| line(row).trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}

/// Only its owner can read the file, and it appears whole or not at all.
pub fn write_private(path: &Path, content: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let mut draft = draft_of(path)?;
        draft.write_all(content)?;
        Ok(draft.persist(path).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// A private file that can take this one's place.
pub fn draft_of(path: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    let folder = std::path::absolute(path)?
        .parent()
        .map(Path::to_owned)
        .unwrap_or_default();
    std::fs::create_dir_all(&folder)?;
    tempfile::NamedTempFile::new_in(folder)
}

/// The fields of several objects, in one.
pub fn joined(objects: impl IntoIterator<Item = Value>) -> Value {
    objects
        .into_iter()
        .filter_map(|mut object| object.as_object_mut().map(std::mem::take))
        .flatten()
        .collect()
}
