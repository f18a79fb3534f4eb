//! What the readers of both import formats produce.

use serde_json::{Map, Value};

/// The error of a record that the decoder could not read whole.
pub const DAMAGED: &str = "it has a character that is damaged, or is not in the file's encoding";

/// One JSON object, or one row of a table.
pub struct Record {
    /// The line of the file on which the record starts, counted from 1.
    pub line: u64,
    /// The record's fields, or the reason why they cannot be read.
    pub fields: Result<Map<String, Value>, String>,
}
