//! How often something may happen.

use std::num::NonZeroU32;
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;

/// Written `10 per 30m`: ten at once, and after those one more every three minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Quota {
    pub count: NonZeroU32,
    pub period: Duration,
}

impl Quota {
    pub fn per_minutes(count: u32, minutes: u64) -> Self {
        Self {
            count: NonZeroU32::new(count).unwrap_or(NonZeroU32::MIN),
            period: Duration::from_mins(minutes),
        }
    }

    /// The time in which one act is forgiven.
    pub fn interval(self) -> Duration {
        (self.period / self.count.get()).max(Duration::from_nanos(1))
    }
}

impl std::fmt::Display for Quota {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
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
        let parse = || {
            let (count, period) = text.split_once("per").or_else(|| text.split_once('/'))?;
            let period = period.trim();
            let period = humantime::parse_duration(period)
                .or_else(|_| humantime::parse_duration(&format!("1{period}")));
            let period = period
                .ok()
                .filter(|period| !period.is_zero() && period.as_secs() <= 366 * 86_400)?;
            Some(Self {
                count: count.trim().parse().ok()?,
                period,
            })
        };
        parse().ok_or_else(|| {
            format!(
                "{text:?} is not a quota such as \"10 per 30m\", with a period of at most a year"
            )
        })
    }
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
