//! The size of a rate limit, as the configuration writes it.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;

const MAX_PERIOD_SECONDS: u64 = 366 * 86_400;

/// A rate limit with a burst. `10 per 30m` allows ten events at once, and after those one more
/// every three minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Quota {
    pub count: NonZeroU32,
    pub period: Duration,
}

impl Quota {
    /// Creates the quota `count per minutes`. A count of zero is taken as one.
    pub fn per_minutes(count: u32, minutes: u64) -> Self {
        Self {
            count: NonZeroU32::new(count).unwrap_or(NonZeroU32::MIN),
            period: Duration::from_mins(minutes),
        }
    }

    /// Returns the time in which the allowance grows by one event. The result is never zero.
    pub fn interval(self) -> Duration {
        let interval = self.period / self.count.get();
        interval.max(Duration::from_nanos(1))
    }
}

impl fmt::Display for Quota {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} per {}",
            self.count,
            humantime::format_duration(self.period)
        )
    }
}

impl FromStr for Quota {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse_quota(text).ok_or_else(|| {
            format!(
                "{text:?} is not a quota such as \"10 per 30m\", with a period of at most a year"
            )
        })
    }
}

/// Parses `COUNT per PERIOD` or `COUNT/PERIOD`.
fn parse_quota(text: &str) -> Option<Quota> {
    let (count, period) = text.split_once("per").or_else(|| text.split_once('/'))?;

    let period = parse_period(period.trim())?;
    if period.is_zero() || period.as_secs() > MAX_PERIOD_SECONDS {
        return None;
    }
    let count = count.trim().parse().ok()?;
    Some(Quota { count, period })
}

/// Parses a duration such as `30m`. A bare unit, as in `10 per hour`, means one of that unit.
fn parse_period(text: &str) -> Option<Duration> {
    humantime::parse_duration(text)
        .or_else(|_| humantime::parse_duration(&format!("1{text}")))
        .ok()
}

impl TryFrom<String> for Quota {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quota_needs_a_count_and_a_period() {
        for text in ["10 per 1h", "10 per hour", "10/60m"] {
            assert_eq!(text.parse(), Ok(Quota::per_minutes(10, 60)));
        }
        for text in [
            "10",
            "0 per 1h",
            "10 per 0s",
            "many per day",
            "1 per 2years",
        ] {
            assert!(text.parse::<Quota>().unwrap_err().contains(text));
        }
    }
}
