//! Converts OpenSSL's ASN.1 times to [`Time`].

use chrono::NaiveDateTime;
use matrika_value::Time;
use openssl::asn1::{Asn1GeneralizedTimeRef, Asn1Time, Asn1TimeRef};

const SECONDS_PER_DAY: i64 = 86_400;

pub fn to_time(time: &Asn1TimeRef) -> Option<Time> {
    let epoch = Asn1Time::from_unix(0).ok()?;
    let elapsed = epoch.diff(time).ok()?;
    let seconds = i64::from(elapsed.days) * SECONDS_PER_DAY + i64::from(elapsed.secs);
    Time::from_timestamp(seconds, 0)
}

/// Parses the printed form, which is all that the `openssl` crate offers of a GeneralizedTime.
pub fn generalized_to_time(time: &Asn1GeneralizedTimeRef) -> Option<Time> {
    let text = time.to_string();
    let parsed = NaiveDateTime::parse_from_str(&text, "%b %e %H:%M:%S%.f %Y GMT").ok()?;
    Some(parsed.and_utc())
}
