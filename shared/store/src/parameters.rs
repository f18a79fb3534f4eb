//! The settings that staff can change while the daemons run. A stored value beats the configuration's.

use std::ops::RangeInclusive;
use std::str::FromStr;

use matrika_value::{FieldErrors, Hours, Problem, Quota};
use serde_json::json;
use sqlx::PgConnection;

use crate::settings::RegistrySettings;
use crate::{DbResult, Outcome, Refusal, Transaction};

trait Value {
    fn shown(&self) -> String;
    fn set(&mut self, typed: &str) -> Result<(), Problem>;
    fn range(&self) -> Option<[String; 2]> {
        None
    }
    fn is_in_range(&self) -> bool {
        true
    }
}

/// With the range that keeps a slip of the finger from deleting half the registry.
struct Bounded<'a, T>(&'a mut T, RangeInclusive<T>);

impl<T: FromStr + PartialOrd + ToString> Value for Bounded<'_, T> {
    fn shown(&self) -> String {
        self.0.to_string()
    }

    fn set(&mut self, typed: &str) -> Result<(), Problem> {
        typed
            .parse()
            .ok()
            .filter(|value| self.1.contains(value))
            .map(|value| *self.0 = value)
            .ok_or(Problem::OutOfRange)
    }

    fn range(&self) -> Option<[String; 2]> {
        Some([self.1.start(), self.1.end()].map(T::to_string))
    }

    fn is_in_range(&self) -> bool {
        self.1.contains(self.0)
    }
}

struct Parsed<'a, T>(&'a mut T, Problem);

impl<T: FromStr + ToString> Value for Parsed<'_, T> {
    fn shown(&self) -> String {
        self.0.to_string()
    }

    fn set(&mut self, typed: &str) -> Result<(), Problem> {
        typed
            .parse()
            .map(|value| *self.0 = value)
            .map_err(|_| self.1)
    }
}

/// Each under its name in the configuration.
fn all(settings: &mut RegistrySettings) -> Vec<(&'static str, Box<dyn Value + '_>)> {
    let quota = |quota| Box::new(Parsed::<Quota>(quota, Problem::NotQuota));
    let of = &mut settings.identification;
    vec![
        (
            "registry.idle_months",
            Box::new(Bounded(&mut settings.idle_months, 3..=1200)),
        ),
        (
            "registry.authinfo_failures",
            quota(&mut settings.authinfo_failures),
        ),
        (
            "identification.unused_months",
            Box::new(Bounded(&mut of.unused_months, 6..=1200)),
        ),
        (
            "identification.warning_months",
            Box::new(Bounded(&mut of.warning_months, 1..=5)),
        ),
        (
            "identification.channel_reuse_months",
            Box::new(Bounded(&mut of.channel_reuse_months, 0..=24)),
        ),
        (
            "identification.channel_change_months",
            Box::new(Bounded(&mut of.channel_change_months, 0..=24)),
        ),
        (
            "identification.tries",
            Box::new(Bounded(&mut of.tries, 1..=100)),
        ),
        (
            "identification.min_password_chars",
            Box::new(Bounded(&mut of.min_password_chars, 8..=64)),
        ),
        (
            "identification.sms_hours",
            Box::new(Parsed::<Hours>(&mut of.sms_hours, Problem::NotHours)),
        ),
        (
            "identification.messages_per_recipient",
            quota(&mut of.messages_per_recipient),
        ),
        (
            "identification.messages_per_contact",
            quota(&mut of.messages_per_contact),
        ),
        (
            "identification.messages_per_address",
            quota(&mut of.messages_per_address),
        ),
    ]
}

/// The first that is outside its range, with that range. The configuration is held to it as staff are.
pub fn out_of_range(settings: &RegistrySettings) -> Option<(&'static str, [String; 2])> {
    all(&mut settings.clone())
        .into_iter()
        .find_map(|(name, value)| Some((name, value.range().filter(|_| !value.is_in_range())?)))
}

/// Each parameter's name, its value in these settings, and its range if it is a number.
pub fn listed(settings: &RegistrySettings) -> Vec<(&'static str, String, Option<[String; 2]>)> {
    all(&mut settings.clone())
        .into_iter()
        .map(|(name, value)| (name, value.shown(), value.range()))
        .collect()
}

pub async fn stored(tx: &mut Transaction<'_>) -> DbResult<Vec<(String, String)>> {
    read(tx.db).await
}

async fn read(db: &mut PgConnection) -> DbResult<Vec<(String, String)>> {
    Ok(sqlx::query!("SELECT name, value FROM registry.parameter")
        .fetch_all(db)
        .await?
        .into_iter()
        .map(|row| (row.name, row.value))
        .collect())
}

/// Replaces all that are stored. A blank value leaves its parameter to the configuration.
pub async fn store<R: Refusal + From<FieldErrors>>(
    tx: &mut Transaction<'_>,
    typed: impl Fn(&str) -> String,
) -> Outcome<(), R> {
    let (mut errors, mut values) = (FieldErrors::default(), serde_json::Map::new());
    for (name, mut value) in all(&mut tx.settings.clone()) {
        let shown = errors.optional(name, Some(typed(name).trim()), |typed| {
            value.set(typed).map(|()| value.shown())
        });
        values.extend(shown.map(|shown| (name.into(), shown.into())));
    }
    let values = json!(errors.or(values)?);
    sqlx::query!(
        "WITH gone AS (DELETE FROM registry.parameter WHERE NOT $1::jsonb ? name)
         INSERT INTO registry.parameter SELECT * FROM jsonb_each_text($1) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        values,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(tx.audit("registry", "parameters", "update", values).await?)
}

/// Sets each parameter that has a stored value.
pub(crate) async fn apply_stored(
    db: &mut PgConnection,
    settings: &mut RegistrySettings,
) -> DbResult<()> {
    let stored = read(db).await?;
    for (name, mut value) in all(settings) {
        if let Some((_, text)) = stored.iter().find(|(stored, _)| stored == name) {
            value.set(text).ok();
        }
    }
    Ok(())
}
