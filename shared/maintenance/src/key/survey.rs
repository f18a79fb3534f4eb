//! Finds the stored values that none of the configured keys opens.

use std::fmt;

use matrika_store::secret::ConfiguredKeys;
use matrika_store::{Database, DbResult};

use super::columns::{COLUMNS, SealedColumn, SealedValue};

const MAX_EXAMPLES: usize = 5;

/// The values of one kind that cannot be decrypted.
pub struct Unreadable {
    what: &'static str,
    pub count: u64,
    /// The names of the first few.
    examples: Vec<String>,
}

impl Unreadable {
    pub(super) fn none_in(column: &SealedColumn) -> Self {
        Self {
            what: column.what,
            count: 0,
            examples: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, value: &SealedValue) {
        self.count += 1;
        if self.examples.len() < MAX_EXAMPLES {
            self.examples.push(value.name.clone());
        }
    }
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let examples = self.examples.join(", ");
        let is_complete = self.count == self.examples.len() as u64;
        let more = if is_complete { "" } else { ", …" };
        write!(f, "{}: {} ({examples}{more})", self.what, self.count)
    }
}

/// Tries the keys on every encrypted value, and lists the kinds of which some do not open.
pub async fn survey(database: &Database, keys: &ConfiguredKeys) -> DbResult<Vec<Unreadable>> {
    let mut found = Vec::new();
    for column in &COLUMNS {
        let mut unreadable = Unreadable::none_in(column);
        let mut pages = column.pages(database);
        while let Some(page) = pages.next().await? {
            for value in &page {
                if keys.iter().all(|key| value.open(key).is_none()) {
                    unreadable.add(value);
                }
            }
        }
        if unreadable.count > 0 {
            found.push(unreadable);
        }
    }
    Ok(found)
}
