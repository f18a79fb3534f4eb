//! Collects the results of the checks, and prints them.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::output::Format;

/// The result of a check that has not failed.
pub enum Finding {
    Ok(String),
    Warning(String),
}

/// The results of the checks so far.
#[derive(Default)]
pub struct Report {
    rows: Vec<Value>,
    failures: usize,
}

impl Report {
    pub fn add(&mut self, check: &str, result: Result<Finding>) {
        let (status, detail) = match result {
            Ok(Finding::Ok(detail)) => ("ok", detail),
            Ok(Finding::Warning(detail)) => ("warning", detail),
            Err(error) => {
                self.failures += 1;
                ("failed", format!("{error:#}"))
            }
        };
        let row = json!({ "check": check, "status": status, "detail": detail });
        self.rows.push(row);
    }

    /// Prints the results, and fails if a check has.
    pub fn print(self, format: &Format) -> Result<()> {
        format.print_table(self.rows, &["check", "status", "detail"])?;
        ensure!(self.failures == 0, "checks that failed: {}", self.failures);
        Ok(())
    }
}
