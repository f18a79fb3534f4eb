//! The results of a check, in words for the operator.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Deserialize, Serialize)]
pub struct Findings {
    /// What is broken.
    pub errors: Vec<String>,
    /// What needs attention, though it works for now.
    pub warnings: Vec<String>,
}

impl Findings {
    pub fn add_error(&mut self, error: String) {
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    pub fn add_warning(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// Starts each finding with the name of its subject.
    pub fn about(mut self, subject: &str) -> Self {
        for finding in self.errors.iter_mut().chain(&mut self.warnings) {
            *finding = format!("{subject}: {finding}");
        }
        self
    }

    /// Fails with all the errors, if there are any, and otherwise returns the warnings.
    pub fn into_warnings(self) -> Result<Vec<String>> {
        ensure!(self.errors.is_empty(), self.errors.join("; "));
        Ok(self.warnings)
    }
}
