//! Additions to a list and removals from it.

use matrika_value::{FieldErrors, Problem};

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

impl<T: Clone, Key: PartialEq + ToString> Edit<T, Key> {
    /// Removes first, so that one edit can replace an entry. The list's own check finds an entry added twice.
    pub(crate) fn apply(
        &self,
        list: &mut Vec<T>,
        key: impl Fn(&T) -> &Key,
        field: &str,
        errors: &mut FieldErrors,
    ) {
        for removed in &self.remove {
            match list.iter().position(|entry| key(entry) == removed) {
                Some(index) => drop(list.remove(index)),
                None => errors.add(field, removed.to_string(), Problem::NotListed),
            }
        }
        list.extend(self.add.iter().cloned());
    }
}
