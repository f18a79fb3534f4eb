//! Takes typed values out of one record, and notes what is wrong with each.

use std::str::FromStr;

use chrono::{DateTime, NaiveDate, NaiveTime};
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Problem, Time, field};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// How to read a date such as 4/5/2020.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

pub struct Fields<'a> {
    pub(super) values: Map<String, Value>,
    pub(super) errors: FieldErrors,
    pub(super) settings: &'a RegistrySettings,
    order: Option<DateOrder>,
}

impl<'a> Fields<'a> {
    pub fn new(
        values: Map<String, Value>,
        settings: &'a RegistrySettings,
        order: Option<DateOrder>,
    ) -> Self {
        Self {
            values,
            errors: FieldErrors::default(),
            settings,
            order,
        }
    }

    fn scalar(&mut self, name: &str, value: Value) -> Option<String> {
        match value {
            Value::Null => None,
            Value::String(text) => Some(text).filter(|text| !text.trim().is_empty()),
            Value::Number(number) => Some(number.to_string().trim_end_matches(".0").into()),
            _ => {
                self.errors.add(name, "", Problem::WrongShape);
                None
            }
        }
    }

    /// `None` if it is absent, null or blank.
    pub(super) fn text(&mut self, name: &str) -> Option<String> {
        let value = self.values.swap_remove(name)?;
        self.scalar(name, value)
    }

    pub(super) fn optional<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.text(name);
        self.errors.optional(name, text.as_deref(), read)
    }

    pub(super) fn required<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Option<T> {
        let text = self.text(name).unwrap_or_default();
        self.errors
            .required(name, &text, |text| read(text).map(Some))
    }

    /// An array, or a text with these characters between its entries.
    pub(super) fn list<T>(
        &mut self,
        name: &str,
        separators: &[char],
        read: impl Fn(&str) -> Result<T, Problem>,
    ) -> Vec<T> {
        let texts: Vec<String> = match self.values.swap_remove(name).unwrap_or_default() {
            Value::Array(values) => values
                .into_iter()
                .filter_map(|value| self.scalar(name, value))
                .collect(),
            value => self
                .scalar(name, value)
                .iter()
                .flat_map(|text| text.split(separators))
                .map(Into::into)
                .collect(),
        };
        texts
            .iter()
            .filter_map(|text| self.errors.optional(name, Some(text), &read))
            .collect()
    }

    pub(super) fn shaped<T: DeserializeOwned + serde::Serialize>(
        &mut self,
        name: &str,
    ) -> Option<T> {
        let value = self
            .values
            .swap_remove(name)
            .filter(|value| !value.is_null())?;
        let read = T::deserialize(&value)
            .map_err(|_| self.errors.add(name, &value, Problem::WrongShape))
            .ok()?;
        let kept = serde_json::json!(read);
        let items = |value: &'_ Value| {
            value
                .as_array()
                .cloned()
                .unwrap_or_else(|| vec![value.clone()])
        };
        for (given, kept) in items(&value).iter().zip(items(&kept)) {
            let dropped = given
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(key, value)| !value.is_null() && kept.get(key).is_none());
            dropped.for_each(|(key, _)| {
                self.errors
                    .add(&format!("{name}.{key}"), "", Problem::NotField)
            });
        }
        Some(read)
    }

    pub(super) fn date_reader(&self) -> impl Fn(&str) -> Result<NaiveDate, Problem> + use<> {
        let order = self.order;
        move |typed| date(typed, order)
    }

    /// With no offset, it is on the registry's own clock.
    pub(super) fn time(&mut self, name: &str) -> Option<Time> {
        let (settings, order) = (self.settings, self.order);
        self.optional(name, |typed| {
            let typed = field::line(typed, 60)?;
            if let Ok(time) =
                DateTime::parse_from_str(&typed.replace('T', " "), "%Y-%m-%d %H:%M:%S%.f%#z")
            {
                return Ok(time.to_utc());
            }
            let start = typed
                .find(':')
                .and_then(|colon| typed.get(..colon)?.rfind([' ', 'T']))
                .unwrap_or(typed.len());
            let (day, clock) = typed.split_at(start);
            let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
            let clock = clock.get(1..).map_or(Some(NaiveTime::MIN), |clock| {
                formats
                    .iter()
                    .find_map(|format| NaiveTime::parse_from_str(clock, format).ok())
            });
            Ok(settings.instant(date(day, order)?.and_time(clock.ok_or(Problem::NotDate)?)))
        })
    }
}

/// One of an enumeration's names, in any letter case.
pub(super) fn named<T: DeserializeOwned>(typed: &str) -> Result<T, Problem> {
    T::deserialize(Value::from(
        typed.trim().to_lowercase().replace([' ', '-'], "_"),
    ))
    .map_err(|_| Problem::NotKnown)
}

pub(super) fn parsed<T: FromStr<Err = Problem>>(typed: &str) -> Result<T, Problem> {
    typed.parse()
}

/// With slashes, a date that can be read both ways needs an order.
fn date(typed: &str, order: Option<DateOrder>) -> Result<NaiveDate, Problem> {
    let [first, second, third] = typed.split('/').collect::<Vec<_>>()[..] else {
        return field::date(typed);
    };
    let (dmy, mdy) = (
        field::date(&format!("{first}.{second}.{third}")),
        field::date(&format!("{second}.{first}.{third}")),
    );
    match order {
        _ if first.trim().len() == 4 => field::date(&typed.replace('/', "-")),
        Some(DateOrder::Dmy) => dmy,
        Some(DateOrder::Mdy) => mdy,
        None if dmy.is_ok() && mdy.is_ok() && dmy != mdy => Err(Problem::AmbiguousDate),
        None => dmy.or(mdy),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn time(typed: &str, order: Option<DateOrder>) -> Result<String, Problem> {
        let settings = RegistrySettings::default();
        let mut fields = Fields::new(
            Map::from_iter([("at".into(), typed.into())]),
            &settings,
            order,
        );
        fields
            .time("at")
            .map(|time| time.to_rfc3339())
            .ok_or_else(|| {
                fields
                    .errors
                    .0
                    .pop()
                    .map_or(Problem::Missing, |fault| fault.problem)
            })
    }

    #[test]
    fn a_time_reads_the_same_however_a_spreadsheet_wrote_it() {
        for typed in [
            "2020-04-17T12:05:00Z",
            "2020-04-17 14:05:00+02",
            "2020-04-17T14:05",
            "17. 4. 2020 14:05",
            "17.04.2020 14:05:00",
            "4/17/2020 2:05 PM",
            "2020/04/17 14:05",
        ] {
            assert_eq!(
                time(typed, None).unwrap(),
                "2020-04-17T12:05:00+00:00",
                "{typed}"
            );
        }
        assert_eq!(
            [
                time("4/5/2020", None),
                time("43938", None),
                time("17.4.20", None)
            ],
            [Problem::AmbiguousDate, Problem::NotDate, Problem::NotDate].map(Err)
        );
        assert_eq!(
            time("1/2/2020", Some(DateOrder::Dmy)).unwrap(),
            "2020-01-31T23:00:00+00:00"
        );
    }

    proptest! {
        #[test]
        fn any_time_survives_the_czech_form(seconds in 0..4_000_000_000_i64) {
            let (settings, instant) = (RegistrySettings::default(), Time::from_timestamp(seconds, 0).unwrap());
            let read: Time = time(&settings.local(instant).format("%-d. %-m. %Y %-H:%M:%S").to_string(), None).unwrap().parse().unwrap();
            prop_assert_eq!(settings.local(read), settings.local(instant));
        }
    }
}
