//! Working hours.

use std::str::FromStr;

use chrono::{Datelike, NaiveDateTime, TimeDelta, Timelike, Weekday};
use serde::Deserialize;

/// Written `Mon-Fri 08:00-18:00`, or `always`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Hours {
    days: (Weekday, Weekday),
    /// In minutes from midnight.
    span: (u32, u32),
}

impl Hours {
    pub const ALWAYS: Self = Self {
        days: (Weekday::Mon, Weekday::Sun),
        span: (0, 24 * 60),
    };
    pub const OFFICE: Self = Self {
        days: (Weekday::Mon, Weekday::Fri),
        span: (8 * 60, 18 * 60),
    };

    /// The next opening on the local clock, or `None` within the hours.
    pub fn next_opening(self, local: NaiveDateTime) -> Option<NaiveDateTime> {
        let is_working = |day: &NaiveDateTime| {
            day.weekday().days_since(self.days.0) <= self.days.1.days_since(self.days.0)
        };
        if is_working(&local)
            && (self.span.0..self.span.1).contains(&(local.hour() * 60 + local.minute()))
        {
            return None;
        }
        let today = NaiveDateTime::from(local.date()) + TimeDelta::minutes(self.span.0.into());
        (0..=7)
            .map(|days| today + TimeDelta::days(days))
            .find(|opening| *opening > local && is_working(opening))
    }
}

impl std::fmt::Display for Hours {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [from, until] = [self.span.0, self.span.1]
            .map(|minutes| format!("{:02}:{:02}", minutes / 60, minutes % 60));
        if *self == Self::ALWAYS {
            f.write_str("always")
        } else {
            write!(f, "{}-{} {from}-{until}", self.days.0, self.days.1)
        }
    }
}

impl FromStr for Hours {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let minutes = |time: &str| {
            let (hour, minute) = time.split_once(':').unwrap_or((time, "0"));
            Some(
                u32::from(hour.parse::<u8>().ok()?) * 60
                    + u32::from(minute.parse::<u8>().ok().filter(|minute| *minute < 60)?),
            )
        };
        let parse = || {
            let text = text.trim().replace('–', "-");
            let (days, span) = text.split_once(' ')?;
            let ((first, last), (from, until)) =
                (days.split_once('-')?, span.trim().split_once('-')?);
            let span = (minutes(from)?, minutes(until)?);
            (span.0 < span.1 && span.1 <= 24 * 60).then_some(Self {
                days: (first.parse().ok()?, last.parse().ok()?),
                span,
            })
        };
        (text.trim() == "always")
            .then_some(Self::ALWAYS)
            .or_else(parse)
            .ok_or_else(|| format!("{text:?} is not like \"Mon-Fri 08:00-18:00\" or \"always\""))
    }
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
