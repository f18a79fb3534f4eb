//! Applies a form's changes to what is stored now, which may not be what the form showed.
//!
//! A form carries the values that it showed in a hidden field. So a field that the person left alone
//! keeps its stored value, even if another tab has changed it meanwhile. A field that both have
//! changed is a conflict.

use std::collections::BTreeSet;

use matrika_value::{FieldErrors, Problem};
use matrika_web::Form;

pub const SHOWN_FIELD: &str = "shown";

/// The fields that one form edits. A name such as `phones` also stands for `phones.work`.
#[derive(Clone, Copy)]
pub struct Fields(pub &'static [&'static str]);

pub struct Merged {
    /// All the stored values, with the person's changes.
    pub values: Form,
    conflicts: FieldErrors,
}

impl Fields {
    pub fn contains(self, name: &str) -> bool {
        self.0.contains(&name.split('.').next().unwrap_or(name))
    }

    /// Copies the values of these fields.
    pub fn pick(self, values: &Form) -> Form {
        let pairs = values.pairs().filter(|(name, _)| self.contains(name));
        Form::default().with_pairs(pairs)
    }

    /// Merges a submitted form into the stored values. A form that does not say what it showed
    /// replaces all of its fields.
    pub fn merge(self, stored: &Form, submitted: &Form) -> Merged {
        let shown = match submitted.get(SHOWN_FIELD) {
            Some(encoded) => Form::parse(encoded.as_bytes()),
            None => stored.clone(),
        };
        let names: BTreeSet<&str> = (shown.pairs().chain(submitted.pairs()))
            .map(|(name, _)| name)
            .filter(|name| self.contains(name))
            .collect();

        let mut values = stored.clone();
        let mut conflicts = FieldErrors::default();
        for name in names {
            let typed = filled_in(submitted, name);
            let before = filled_in(&shown, name);
            let current = filled_in(stored, name);
            if typed == before {
                continue;
            }
            if current != before && current != typed {
                conflicts.add(name, "", Problem::ChangedElsewhere);
            }
            values.remove(name);
            values = values.with_each(name, typed);
        }
        Merged { values, conflicts }
    }
}

impl Merged {
    pub fn without_conflicts(self) -> Result<Form, FieldErrors> {
        self.conflicts.finish(self.values)
    }
}

fn filled_in<'a>(form: &'a Form, name: &'a str) -> Vec<&'a str> {
    form.all(name)
        .filter(|value| !value.trim().is_empty())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merge(stored: &str, shown: Option<&str>, typed: &str) -> Result<String, String> {
        let submitted = Form::parse(typed.as_bytes()).with_each(SHOWN_FIELD, shown);
        let merged = Fields(&["a", "b"]).merge(&Form::parse(stored.as_bytes()), &submitted);
        let values = merged
            .without_conflicts()
            .map_err(|errors| errors.0[0].field.clone())?;
        Ok(values.encode())
    }

    #[test]
    fn an_untouched_field_keeps_what_another_tab_has_saved() {
        assert_eq!(
            merge("a=2&b=1", Some("a=1&b=1"), "a=1&b=3"),
            Ok("a=2&b=3".into())
        );
        assert_eq!(merge("a.x=2", Some(""), "a.x=&b=3"), Ok("a.x=2&b=3".into()));
    }

    #[test]
    fn a_field_that_both_have_changed_is_a_conflict_unless_they_agree() {
        assert_eq!(merge("a=2", Some("a=1"), "a=3"), Err("a".into()));
        assert_eq!(merge("a=2", Some("a=1"), ""), Err("a".into()));
        assert_eq!(merge("a=2", Some("a=1"), "a=2"), Ok("a=2".into()));
    }

    #[test]
    fn a_form_changes_only_its_own_fields() {
        assert_eq!(merge("a=1&c=1", None, "b=2&c=2"), Ok("c=1&b=2".into()));
    }
}
