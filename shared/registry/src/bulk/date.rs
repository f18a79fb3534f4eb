//! Parses dates and times in the forms that spreadsheets and other registries write.

use chrono::{DateTime, NaiveDate, NaiveTime};
use matrika_store::settings::RegistrySettings;
use matrika_value::{Problem, Time, field};

const MAX_TIME_CHARS: usize = 60;
const FORMAT_WITH_OFFSET: &str = "%Y-%m-%d %H:%M:%S%.f%#z";
const TIME_OF_DAY_FORMATS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];

/// Whether the day or the month comes first in a date such as 4/5/2020.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

/// Parses a date. A date with slashes that can be read in two ways is refused without an `order`.
pub(super) fn parse_date(input: &str, order: Option<DateOrder>) -> Result<NaiveDate, Problem> {
    let parts: Vec<&str> = input.split('/').collect();
    let [first, second, third] = parts[..] else {
        return field::date(input);
    };
    let starts_with_year = first.trim().len() == 4;
    if starts_with_year {
        return field::date(&input.replace('/', "-"));
    }

    let dmy = field::date(&format!("{first}.{second}.{third}"));
    let mdy = field::date(&format!("{second}.{first}.{third}"));
    match order {
        Some(DateOrder::Dmy) => dmy,
        Some(DateOrder::Mdy) => mdy,
        None if dmy.is_ok() && mdy.is_ok() && dmy != mdy => Err(Problem::AmbiguousDate),
        None => dmy.or(mdy),
    }
}

/// Parses a date with an optional time of day, which defaults to midnight. A time without a UTC
/// offset is in the registry's time zone.
pub(super) fn parse_time(
    input: &str,
    order: Option<DateOrder>,
    settings: &RegistrySettings,
) -> Result<Time, Problem> {
    let input = field::line(input, MAX_TIME_CHARS)?;
    if let Ok(time) = DateTime::parse_from_str(&input.replace('T', " "), FORMAT_WITH_OFFSET) {
        return Ok(time.to_utc());
    }

    let local = match split_date_and_time(&input) {
        Some((date, time)) => parse_date(date, order)?.and_time(parse_time_of_day(time)?),
        None => parse_date(&input, order)?.and_time(NaiveTime::MIN),
    };
    Ok(settings.instant(local))
}

/// Splits at the last space or `T` before the first colon, because a date may have spaces too.
fn split_date_and_time(input: &str) -> Option<(&str, &str)> {
    let (before_colon, _) = input.split_once(':')?;
    let separator = before_colon.rfind([' ', 'T'])?;
    Some((input.get(..separator)?, input.get(separator + 1..)?))
}

fn parse_time_of_day(input: &str) -> Result<NaiveTime, Problem> {
    TIME_OF_DAY_FORMATS
        .iter()
        .find_map(|format| NaiveTime::parse_from_str(input, format).ok())
        .ok_or(Problem::NotDate)
}
