//! Computes the codes of an authenticator app (RFC 6238): six digits, from SHA-1, every 30 seconds.

use aws_lc_rs::hmac;
use data_encoding::BASE32_NOPAD;
use matrika_store::secret;
use matrika_store::secret::Key;
use matrika_value::Time;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

const STEP_SECONDS: i64 = 30;
const MIN_SEED_BYTES: usize = 16;
pub const SEAL_PURPOSE: &str = "authenticator seed";

/// The secret that an authenticator app shares with us.
#[derive(Clone)]
pub struct Seed(Vec<u8>);

impl Seed {
    pub fn generate() -> Self {
        Self(secret::random::<20>().into())
    }

    pub fn parse(base32: &str) -> Option<Self> {
        let bytes = BASE32_NOPAD.decode(base32.as_bytes()).ok()?;
        (bytes.len() >= MIN_SEED_BYTES).then_some(Self(bytes))
    }

    /// Returns the seed in Base32, as a person types it into an app.
    pub fn expose(&self) -> String {
        BASE32_NOPAD.encode(&self.0)
    }

    /// Returns the URI that an app reads from a QR code.
    pub fn uri(&self, issuer: &str, account: &str) -> String {
        let issuer = utf8_percent_encode(issuer, NON_ALPHANUMERIC);
        let account = utf8_percent_encode(account, NON_ALPHANUMERIC);
        let secret = self.expose();
        format!("otpauth://totp/{issuer}:{account}?secret={secret}&issuer={issuer}")
    }

    /// Encrypts the seed for storage.
    pub fn sealed(&self, key: &Key) -> Vec<u8> {
        key.seal(SEAL_PURPOSE, &self.0)
    }

    /// Decrypts a seed that [`Self::sealed`] encrypted.
    pub fn opened(key: &Key, sealed: &[u8]) -> Option<Self> {
        key.open(SEAL_PURPOSE, sealed).map(Self)
    }

    pub fn code_at(&self, time: Time) -> String {
        self.code(time.timestamp() / STEP_SECONDS)
    }

    fn code(&self, step: i64) -> String {
        let key = hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &self.0);
        let tag = hmac::sign(&key, &step.to_be_bytes());
        let digest = tag.as_ref();

        // Dynamic truncation (RFC 4226, section 5.3): the last four bits say which bytes to use.
        let offset = digest.last().map_or(0, |last| usize::from(last & 15));
        let bytes = digest.get(offset..).and_then(<[u8]>::first_chunk);
        let number = bytes.map_or(0, |bytes| u32::from_be_bytes(*bytes));
        format!("{:06}", (number & 0x7fff_ffff) % 1_000_000)
    }

    /// Returns the time step of a right code, allowing for a clock that is one step off. The caller
    /// must accept each step only once.
    pub fn step_of(&self, input: &str, now: Time) -> Option<i64> {
        let input = input.replace(char::is_whitespace, "");
        let current = now.timestamp() / STEP_SECONDS;
        (current - 1..=current + 1)
            .rfind(|step| secret::constant_time_eq(self.code(*step).as_bytes(), input.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_those_of_the_rfc_and_hold_for_one_step_either_side() {
        let seed = Seed(b"12345678901234567890".into());
        let at = |seconds| Time::from_timestamp(seconds, 0).unwrap();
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
