//! Takes typed values out of one imported record, and collects the errors in them.

use std::slice;

use chrono::NaiveDate;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Problem, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::date::{DateOrder, parse_date, parse_time};

/// A record that is being read. Each method that reads a field also removes it from the record. If
/// the field is wrong, the method adds an error and returns nothing.
pub struct Fields<'a> {
    /// The fields that have not been read yet.
    pub(super) values: Map<String, Value>,
    pub(super) errors: FieldErrors,
    pub(super) settings: &'a RegistrySettings,
    date_order: Option<DateOrder>,
    /// Whether the record is from another registry's snapshot, which need not follow our rules.
    pub(super) is_from_snapshot: bool,
}

impl<'a> Fields<'a> {
    pub fn new(
        values: Map<String, Value>,
        settings: &'a RegistrySettings,
        date_order: Option<DateOrder>,
    ) -> Self {
        Self {
            values,
            errors: FieldErrors::default(),
            settings,
            date_order,
            is_from_snapshot: false,
        }
    }

    pub fn in_snapshot(self, is_from_snapshot: bool) -> Self {
        Self {
            is_from_snapshot,
            ..self
        }
    }

    pub(super) fn add_errors(&mut self, errors: FieldErrors) {
        self.errors.0.extend(errors.0);
    }

    /// Reads a field as text. Returns `None` if it is absent, null or blank.
    pub(super) fn text(&mut self, name: &str) -> Option<String> {
        let value = self.values.swap_remove(name)?;
        self.scalar_text(name, value)
    }

    fn scalar_text(&mut self, name: &str, value: Value) -> Option<String> {
        match value {
            Value::Null => None,
            Value::String(text) if text.trim().is_empty() => None,
            Value::String(text) => Some(text),
            // A spreadsheet may have turned a postal code such as 11000 into 11000.0.
            Value::Number(number) => Some(number.to_string().trim_end_matches(".0").into()),
            _ => {
                self.errors.add(name, "", Problem::WrongShape);
                None
            }
        }
    }

    pub(super) fn optional<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.text(name);
        self.errors.optional(name, text.as_deref(), parse)
    }

    pub(super) fn required<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.text(name).unwrap_or_default();
        self.errors
            .required(name, &text, |text| parse(text).map(Some))
    }

    /// Reads a list, given as an array or as one text with `separators` between its entries.
    pub(super) fn list<T>(
        &mut self,
        name: &str,
        separators: &[char],
        parse: impl Fn(&str) -> Result<T, Problem>,
    ) -> Vec<T> {
        let texts: Vec<String> = match self.values.swap_remove(name).unwrap_or_default() {
            Value::Array(values) => values
                .into_iter()
                .filter_map(|value| self.scalar_text(name, value))
                .collect(),
            value => match self.scalar_text(name, value) {
                Some(text) => text.split(separators).map(Into::into).collect(),
                None => Vec::new(),
            },
        };

        texts
            .iter()
            .filter_map(|text| self.errors.optional(name, Some(text), &parse))
            .collect()
    }

    /// Reads a JSON object, or an array of them, and reports each member that `T` does not have.
    pub(super) fn structured<T: DeserializeOwned + Serialize>(&mut self, name: &str) -> Option<T> {
        let input = self.values.swap_remove(name)?;
        if input.is_null() {
            return None;
        }
        let Ok(parsed) = T::deserialize(&input) else {
            self.errors.add(name, &input, Problem::WrongShape);
            return None;
        };

        // Serde skips unknown members, so they are the ones that a round trip loses.
        let round_trip = json!(parsed);
        for (given, kept) in as_items(&input).iter().zip(as_items(&round_trip)) {
            let Some(members) = given.as_object() else {
                continue;
            };
            for (key, value) in members {
                if !value.is_null() && kept.get(key).is_none() {
                    self.errors
                        .add(&format!("{name}.{key}"), "", Problem::NotField);
                }
            }
        }
        Some(parsed)
    }

    pub(super) fn required_date(&mut self, name: &str) -> Option<NaiveDate> {
        let order = self.date_order;
        self.required(name, |input| parse_date(input, order))
    }

    /// Reads an optional date and time.
    pub(super) fn time(&mut self, name: &str) -> Option<Time> {
        let settings = self.settings;
        let order = self.date_order;
        self.optional(name, |input| parse_time(input, order, settings))
    }
}

/// Returns the items of an array, or any other value as a single item.
fn as_items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        other => slice::from_ref(other),
    }
}

/// Parses the name of an enum's variant, in any letter case, with spaces or hyphens for
/// underscores.
pub(super) fn parse_variant<T: DeserializeOwned>(input: &str) -> Result<T, Problem> {
    let snake_case = input.trim().to_lowercase().replace([' ', '-'], "_");
    T::deserialize(Value::from(snake_case)).map_err(|_| Problem::NotKnown)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Reads `input` as a time field, and returns it in RFC 3339's form.
    fn time(input: &str, order: Option<DateOrder>) -> Result<String, Problem> {
        let settings = RegistrySettings::default();
        let values = Map::from_iter([("at".into(), input.into())]);
        let mut fields = Fields::new(values, &settings, order);

        match fields.time("at") {
            Some(time) => Ok(time.to_rfc3339()),
            None => {
                let error = fields.errors.0.pop();
                Err(error.map_or(Problem::Missing, |error| error.problem))
            }
        }
    }

    #[test]
    fn a_time_reads_the_same_however_a_spreadsheet_wrote_it() {
        for input in [
            "2020-04-17T12:05:00Z",
            "2020-04-17 14:05:00+02",
            "2020-04-17T14:05",
            "17. 4. 2020 14:05",
            "17.04.2020 14:05:00",
            "4/17/2020 2:05 PM",
            "2020/04/17 14:05",
        ] {
            assert_eq!(
                time(input, None).unwrap(),
                "2020-04-17T12:05:00+00:00",
                "{input}"
            );
        }
        assert_eq!(time("4/5/2020", None), Err(Problem::AmbiguousDate));
        assert_eq!(time("43938", None), Err(Problem::NotDate));
        assert_eq!(time("17.4.20", None), Err(Problem::NotDate));
        assert_eq!(
            time("1/2/2020", Some(DateOrder::Dmy)).unwrap(),
            "2020-01-31T23:00:00+00:00"
        );
    }

    proptest! {
        #[test]
        fn any_time_survives_the_czech_form(seconds in 0..4_000_000_000_i64) {
            let settings = RegistrySettings::default();
            let instant = Time::from_timestamp(seconds, 0).unwrap();
            let czech = settings.local(instant).format("%-d. %-m. %Y %-H:%M:%S").to_string();

            let read: Time = time(&czech, None).unwrap().parse().unwrap();
            prop_assert_eq!(settings.local(read), settings.local(instant));
        }
    }
}
