//! The codes of an authenticator app (RFC 6238): six digits, from SHA-1, every 30 seconds.

use aws_lc_rs::hmac;
use data_encoding::BASE32_NOPAD;
use matrika_store::secret;
use matrika_store::secret::Key;
use matrika_value::Time;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

const STEP_SECONDS: i64 = 30;
const PURPOSE: &str = "authenticator seed";

#[derive(Clone)]
pub struct Seed(Vec<u8>);

impl Seed {
    pub fn generate() -> Self {
        Self(secret::random::<20>().into())
    }

    pub fn parse(base32: &str) -> Option<Self> {
        BASE32_NOPAD
            .decode(base32.as_bytes())
            .ok()
            .filter(|bytes| bytes.len() >= 16)
            .map(Self)
    }

    /// As a person types it into an app.
    pub fn expose(&self) -> String {
        BASE32_NOPAD.encode(&self.0)
    }

    /// As an app reads it from a QR code.
    pub fn uri(&self, issuer: &str, account: &str) -> String {
        let [issuer, account] =
            [issuer, account].map(|text| utf8_percent_encode(text, NON_ALPHANUMERIC));
        format!(
            "otpauth://totp/{issuer}:{account}?secret={}&issuer={issuer}",
            self.expose()
        )
    }

    pub fn sealed(&self, key: &Key) -> Vec<u8> {
        key.seal(PURPOSE, &self.0)
    }

    pub fn opened(key: &Key, sealed: &[u8]) -> Option<Self> {
        key.open(PURPOSE, sealed).map(Self)
    }

    pub fn code_at(&self, time: Time) -> String {
        self.code(time.timestamp() / STEP_SECONDS)
    }

    fn code(&self, step: i64) -> String {
        let tag = hmac::sign(
            &hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &self.0),
            &step.to_be_bytes(),
        );
        let offset = tag.as_ref().last().map_or(0, |last| usize::from(last & 15));
        let number = tag
            .as_ref()
            .get(offset..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |bytes| u32::from_be_bytes(*bytes));
        format!("{:06}", (number & 0x7fff_ffff) % 1_000_000)
    }

    /// The step of a right code, from a clock that may be one step off. The caller takes each step only once.
    pub fn step_of(&self, typed: &str, now: Time) -> Option<i64> {
        let (typed, step) = (
            typed.replace(char::is_whitespace, ""),
            now.timestamp() / STEP_SECONDS,
        );
        (step - 1..=step + 1)
            .rfind(|step| secret::same(self.code(*step).as_bytes(), typed.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_those_of_the_rfc_and_hold_for_one_step_either_side() {
        let (seed, at) = (Seed(b"12345678901234567890".into()), |seconds| {
            Time::from_timestamp(seconds, 0).unwrap()
        });
        assert_eq!(
            [59, 1_111_111_109, 20_000_000_000].map(|seconds| seed.code_at(at(seconds))),
            ["287082", "081804", "353130"]
        );
        assert_eq!(
            [0, 89, 90].map(|seconds| seed.step_of("287 082", at(seconds))),
            [Some(1), Some(1), None]
        );
    }
}
