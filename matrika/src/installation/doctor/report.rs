//! Collects the results of the checks, and prints them.

use anyhow::{Result, ensure};
use matrika_daemon::Findings;
use serde_json::{Value, json};

use crate::output::Format;

/// The result of a check that has not failed.
pub enum Finding {
    Ok(String),
    Warning(String),
}

impl Finding {
    /// Fails if there are errors, and otherwise gives the warnings, or else `if_ok`.
    pub fn from_findings(findings: Findings, if_ok: String) -> Result<Self> {
        let warnings = findings.into_warnings()?;
        if warnings.is_empty() {
            Ok(Self::Ok(if_ok))
        } else {
            Ok(Self::Warning(warnings.join("; ")))
        }
    }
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
