//! Weekly working hours, such as those in which SMS may be sent.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDateTime, TimeDelta, Timelike, Weekday};
use serde::Deserialize;

const MINUTES_PER_DAY: u32 = 24 * 60;

/// A range of weekdays with the same hours on each, written `Mon-Fri 08:00-18:00` or `always`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Hours {
    first_day: Weekday,
    /// The last working day, inclusive. The range may wrap around the end of the week.
    last_day: Weekday,
    /// The opening time, in minutes from midnight.
    opens_at: u32,
    /// The closing time, in minutes from midnight.
    closes_at: u32,
}

impl Hours {
    pub const ALWAYS: Self = Self {
        first_day: Weekday::Mon,
        last_day: Weekday::Sun,
        opens_at: 0,
        closes_at: MINUTES_PER_DAY,
    };
    pub const OFFICE: Self = Self {
        first_day: Weekday::Mon,
        last_day: Weekday::Fri,
        opens_at: 8 * 60,
        closes_at: 18 * 60,
    };

    /// Returns the local time at which the hours next begin, or `None` if `local` is within them.
    pub fn next_opening(self, local: NaiveDateTime) -> Option<NaiveDateTime> {
        if self.contains(local) {
            return None;
        }

        let midnight = NaiveDateTime::from(local.date());
        let opening_today = midnight + TimeDelta::minutes(self.opens_at.into());
        (0..=7)
            .map(|days| opening_today + TimeDelta::days(days))
            .find(|opening| *opening > local && self.is_working_day(opening.weekday()))
    }

    fn contains(self, local: NaiveDateTime) -> bool {
        let minute = local.hour() * 60 + local.minute();
        self.is_working_day(local.weekday()) && (self.opens_at..self.closes_at).contains(&minute)
    }

    fn is_working_day(self, day: Weekday) -> bool {
        day.days_since(self.first_day) <= self.last_day.days_since(self.first_day)
    }
}

impl fmt::Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::ALWAYS {
            return f.write_str("always");
        }
        let opens_at = format_time(self.opens_at);
        let closes_at = format_time(self.closes_at);
        write!(
            f,
            "{}-{} {opens_at}-{closes_at}",
            self.first_day, self.last_day
        )
    }
}

fn format_time(minutes: u32) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

impl FromStr for Hours {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim() == "always" {
            return Ok(Self::ALWAYS);
        }
        parse_hours(text)
            .ok_or_else(|| format!("{text:?} is not like \"Mon-Fri 08:00-18:00\" or \"always\""))
    }
}

/// Parses `Mon-Fri 08:00-18:00`, with hyphens or en dashes.
fn parse_hours(text: &str) -> Option<Hours> {
    let text = text.trim().replace('–', "-");
    let (days, times) = text.split_once(' ')?;
    let (first_day, last_day) = days.split_once('-')?;
    let (opens_at, closes_at) = times.trim().split_once('-')?;

    let hours = Hours {
        first_day: first_day.parse().ok()?,
        last_day: last_day.parse().ok()?,
        opens_at: parse_time(opens_at)?,
        closes_at: parse_time(closes_at)?,
    };
    let is_valid = hours.opens_at < hours.closes_at && hours.closes_at <= MINUTES_PER_DAY;
    is_valid.then_some(hours)
}

/// Parses `08:30`, or a bare hour such as `18`, into minutes from midnight.
fn parse_time(text: &str) -> Option<u32> {
    let (hour, minute) = text.split_once(':').unwrap_or((text, "0"));
    let hour: u8 = hour.parse().ok()?;
    let minute: u8 = minute.parse().ok()?;
    if minute >= 60 {
        return None;
    }
    Some(u32::from(hour) * 60 + u32::from(minute))
}

impl TryFrom<String> for Hours {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outside_the_hours_the_next_opening_is_on_a_working_day() {
        assert_eq!("mon-Fri 8:00–18".parse(), Ok(Hours::OFFICE));
        for (now, opening) in [
            ("17T07:59", Some("17T08:00")),
            ("17T08:00", None),
            ("17T17:59", None),
            ("17T18:00", Some("20T08:00")),
            ("19T12:00", Some("20T08:00")),
        ] {
            let at = |time: &str| format!("2026-04-{time}:00").parse().unwrap();
            assert_eq!(
                Hours::OFFICE.next_opening(at(now)),
                opening.map(at),
                "{now}"
            );
            assert_eq!(Hours::ALWAYS.next_opening(at(now)), None);
        }
    }
}
