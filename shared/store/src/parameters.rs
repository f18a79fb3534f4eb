//! Parameters: the settings that staff can change while the daemons run. A value stored in the
//! database overrides the one in the configuration.

use std::ops::RangeInclusive;
use std::str::FromStr;

use matrika_value::{FieldErrors, Hours, Problem, Quota};
use serde_json::{Map, Value};
use sqlx::PgConnection;

use crate::settings::RegistrySettings;
use crate::{DbResult, Outcome, Refusal, Transaction};

/// Reads and writes one field of the settings as text.
trait Field {
    fn get(&self) -> String;

    fn set(&mut self, input: &str) -> Result<(), Problem>;

    /// Returns the minimum and the maximum, if the field has them.
    fn range(&self) -> Option<[String; 2]> {
        None
    }

    fn is_in_range(&self) -> bool {
        true
    }
}

/// A number with a range, which keeps a typo from deleting half the registry.
struct BoundedField<'a, T> {
    value: &'a mut T,
    range: RangeInclusive<T>,
}

impl<T: FromStr + PartialOrd + ToString> Field for BoundedField<'_, T> {
    fn get(&self) -> String {
        self.value.to_string()
    }

    fn set(&mut self, input: &str) -> Result<(), Problem> {
        let value = input.parse().map_err(|_| Problem::OutOfRange)?;
        if !self.range.contains(&value) {
            return Err(Problem::OutOfRange);
        }
        *self.value = value;
        Ok(())
    }

    fn range(&self) -> Option<[String; 2]> {
        Some([self.range.start().to_string(), self.range.end().to_string()])
    }

    fn is_in_range(&self) -> bool {
        self.range.contains(self.value)
    }
}

/// A field that takes any value that parses.
struct ParsedField<'a, T> {
    value: &'a mut T,
    /// The problem to report for input that does not parse.
    problem: Problem,
}

impl<T: FromStr + ToString> Field for ParsedField<'_, T> {
    fn get(&self) -> String {
        self.value.to_string()
    }

    fn set(&mut self, input: &str) -> Result<(), Problem> {
        *self.value = input.parse().map_err(|_| self.problem)?;
        Ok(())
    }
}

/// A parameter, bound to its field in one copy of the settings.
struct Parameter<'a> {
    /// The parameter's key in the configuration.
    name: &'static str,
    field: Box<dyn Field + 'a>,
}

impl<'a> Parameter<'a> {
    fn number<T>(name: &'static str, value: &'a mut T, range: RangeInclusive<T>) -> Self
    where
        T: FromStr + PartialOrd + ToString,
    {
        let field = Box::new(BoundedField { value, range });
        Self { name, field }
    }

    fn quota(name: &'static str, value: &'a mut Quota) -> Self {
        let problem = Problem::NotQuota;
        let field = Box::new(ParsedField { value, problem });
        Self { name, field }
    }

    fn hours(name: &'static str, value: &'a mut Hours) -> Self {
        let problem = Problem::NotHours;
        let field = Box::new(ParsedField { value, problem });
        Self { name, field }
    }
}

/// Lists every parameter, in the order in which the staff's page shows them.
fn parameters_of(settings: &mut RegistrySettings) -> Vec<Parameter<'_>> {
    let identification = &mut settings.identification;
    vec![
        Parameter::number("registry.idle_months", &mut settings.idle_months, 3..=1200),
        Parameter::quota(
            "registry.authinfo_failures",
            &mut settings.authinfo_failures,
        ),
        Parameter::number(
            "identification.unused_months",
            &mut identification.unused_months,
            6..=1200,
        ),
        Parameter::number(
            "identification.warning_months",
            &mut identification.warning_months,
            1..=5,
        ),
        Parameter::number(
            "identification.channel_reuse_months",
            &mut identification.channel_reuse_months,
            0..=24,
        ),
        Parameter::number(
            "identification.channel_change_months",
            &mut identification.channel_change_months,
            0..=24,
        ),
        Parameter::number("identification.tries", &mut identification.tries, 1..=100),
        Parameter::number(
            "identification.min_password_chars",
            &mut identification.min_password_chars,
            8..=64,
        ),
        Parameter::hours("identification.sms_hours", &mut identification.sms_hours),
        Parameter::quota(
            "identification.messages_per_recipient",
            &mut identification.messages_per_recipient,
        ),
        Parameter::quota(
            "identification.messages_per_contact",
            &mut identification.messages_per_contact,
        ),
        Parameter::quota(
            "identification.messages_per_address",
            &mut identification.messages_per_address,
        ),
    ]
}

/// Finds the first parameter that is outside its range, and returns its name with the minimum and
/// the maximum. This holds the configuration to the same ranges as staff.
pub fn out_of_range(settings: &RegistrySettings) -> Option<(&'static str, [String; 2])> {
    let mut settings = settings.clone();
    for Parameter { name, field } in parameters_of(&mut settings) {
        if !field.is_in_range() {
            return Some((name, field.range()?));
        }
    }
    None
}

/// Returns each parameter's name, its value in these settings, and its minimum and maximum if it
/// is a number.
pub fn listed(settings: &RegistrySettings) -> Vec<(&'static str, String, Option<[String; 2]>)> {
    let mut settings = settings.clone();
    parameters_of(&mut settings)
        .into_iter()
        .map(|Parameter { name, field }| (name, field.get(), field.range()))
        .collect()
}

/// Returns the name and value of each parameter that staff have overridden.
pub async fn stored(tx: &mut Transaction<'_>) -> DbResult<Vec<(String, String)>> {
    read_stored(tx.db).await
}

async fn read_stored(db: &mut PgConnection) -> DbResult<Vec<(String, String)>> {
    let rows = sqlx::query!("SELECT name, value FROM registry.parameter")
        .fetch_all(db)
        .await?;
    Ok(rows.into_iter().map(|row| (row.name, row.value)).collect())
}

/// Replaces all the stored parameters. `input_for` gives the submitted text for a parameter's name.
/// Blank text removes the override, so that the configuration's value applies again.
pub async fn store<R: Refusal + From<FieldErrors>>(
    tx: &mut Transaction<'_>,
    input_for: impl Fn(&str) -> String,
) -> Outcome<(), R> {
    let values = Value::Object(validate(tx.settings, input_for)?);

    sqlx::query_file!("src/sql/replace_parameters.sql", values)
        .execute(&mut *tx.db)
        .await?;
    tx.audit("registry", "parameters", "update", values).await?;
    Ok(())
}

/// Validates the submitted values by setting them on a copy of the settings. Returns the normalised
/// text of each that is not blank, by name.
fn validate(
    settings: &RegistrySettings,
    input_for: impl Fn(&str) -> String,
) -> Result<Map<String, Value>, FieldErrors> {
    let mut scratch = settings.clone();
    let mut errors = FieldErrors::default();
    let mut values = Map::new();

    for Parameter { name, mut field } in parameters_of(&mut scratch) {
        let input = input_for(name);
        let normalised = errors.optional(name, Some(input.trim()), |input| {
            field.set(input)?;
            Ok(field.get())
        });
        if let Some(normalised) = normalised {
            values.insert(name.into(), normalised.into());
        }
    }
    errors.finish(values)
}

/// Overrides the settings with the stored parameters, ignoring any stored value that is not valid.
pub(crate) async fn apply_stored(
    db: &mut PgConnection,
    settings: &mut RegistrySettings,
) -> DbResult<()> {
    let stored = read_stored(db).await?;
    for Parameter { name, mut field } in parameters_of(settings) {
        if let Some((_, text)) = stored.iter().find(|(stored_name, _)| stored_name == name) {
            field.set(text).ok();
        }
    }
    Ok(())
}
