//! The `<add>` and `<rem>` parts of an EPP update, for one of an object's lists.

use matrika_value::{FieldErrors, Problem};

/// Entries to add to a list, and the keys of entries to remove from it.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit<T, Key = T> {
    pub add: Vec<T>,
    pub remove: Vec<Key>,
}

impl<T, Key> Default for Edit<T, Key> {
    fn default() -> Self {
        Self {
            add: Vec::new(),
            remove: Vec::new(),
        }
    }
}

impl<T: Clone + PartialEq + ToString> Edit<T> {
    /// Applies the edit to a list whose entries are their own keys.
    pub(crate) fn apply(&self, list: &mut Vec<T>, field: &str, errors: &mut FieldErrors) {
        self.apply_by_key(list, |entry| entry, field, errors);
    }
}

impl<T: Clone, Key: PartialEq + ToString> Edit<T, Key> {
    /// Applies the removals and then the additions, so that one edit can replace an entry.
    ///
    /// Removing an entry that the list lacks is an error under `field`. Adding an entry twice is
    /// left for the list's own validation to find.
    pub(crate) fn apply_by_key(
        &self,
        list: &mut Vec<T>,
        key: impl Fn(&T) -> &Key,
        field: &str,
        errors: &mut FieldErrors,
    ) {
        for removed in &self.remove {
            match list.iter().position(|entry| key(entry) == removed) {
                Some(index) => {
                    list.remove(index);
                }
                None => errors.add(field, removed.to_string(), Problem::NotListed),
            }
        }
        list.extend(self.add.iter().cloned());
    }
}
