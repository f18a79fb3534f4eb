//! Diffie-Hellman key agreement (section 8.4.2), and the encoding of its numbers (section 4.2).

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use openssl::bn::{BigNum, BigNumContext, BigNumRef, MsbOption};
use openssl::error::ErrorStack;

use crate::{Message, ProtocolError};

/// The default modulus, from appendix B.
const DEFAULT_MODULUS: &str = "\
    DCF93A0B883972EC0E19989AC5A2CE310E1D37717E8D9571BB7623731866E61E\
    F75A2E27898B057F9891C2E27A639C3F29B60814581CD3B2CA3986D268370557\
    7D45C2E7E52DC81C7A171876E5CEA74B1448BFDFAF18828EFD2519F14E45E382\
    6634AF1949E5B535CC829A483B8A76223E5D490A257F05BDFF16F2FB22C583AB";
const DEFAULT_GENERATOR: u32 = 2;
/// The size of a private key in the default group. Its modulus is a safe prime with 80 bits of
/// strength, so an exponent of twice as many bits is as strong as the group itself.
const DEFAULT_PRIVATE_KEY_BITS: i32 = 160;
/// The shortest shared secret that we use. npm's library pads a shorter one to this length, and so
/// would derive another key than we do.
const MIN_SECRET_BYTES: i32 = 128;
/// How many private keys are tried for a shared secret that is long enough.
const MAX_KEY_TRIES: usize = 8;

impl From<ErrorStack> for ProtocolError {
    fn from(_: ErrorStack) -> Self {
        Self::BadGroup
    }
}

/// Returns the shortest big-endian two's complement form of a number that is not negative.
pub fn btwoc(number: &BigNumRef) -> Vec<u8> {
    let bytes = number.to_vec();
    if bytes.first().is_none_or(|first| first & 0x80 != 0) {
        [&[0], &bytes[..]].concat()
    } else {
        bytes
    }
}

/// Encodes a number for a message: its [`btwoc`] form in Base64.
pub fn encode(number: &BigNumRef) -> String {
    STANDARD.encode(btwoc(number))
}

/// Decodes a number as unsigned, whatever its padding or line breaks. A space is taken for a plus
/// that the sender did not escape.
pub fn decode(text: &str) -> Option<BigNum> {
    let base64 = text.replace(' ', "+").replace(['\r', '\n', '='], "");
    let bytes = STANDARD_NO_PAD.decode(base64).ok()?;
    BigNum::from_slice(&bytes).ok()
}

fn optional_number(request: &Message, key: &'static str) -> Result<Option<BigNum>, ProtocolError> {
    let Some(text) = request.get(key) else {
        return Ok(None);
    };
    let number = decode(text).ok_or(ProtocolError::Malformed(key))?;
    Ok(Some(number))
}

/// The modulus and the generator of a key agreement.
pub struct Group {
    modulus: BigNum,
    generator: BigNum,
    is_default: bool,
}

/// The result of a key agreement: our public key, and the shared secret.
pub struct Agreed {
    pub public: BigNum,
    pub secret: BigNum,
}

impl Group {
    /// Reads the group that a request names, or else gives the default one.
    pub fn of(request: &Message) -> Result<Self, ProtocolError> {
        let default_modulus = BigNum::from_hex_str(DEFAULT_MODULUS)?;
        let custom_modulus =
            optional_number(request, "dh_modulus")?.filter(|modulus| *modulus != default_modulus);
        let generator = match optional_number(request, "dh_gen")? {
            Some(generator) => generator,
            None => BigNum::from_u32(DEFAULT_GENERATOR)?,
        };
        let group = Self {
            is_default: custom_modulus.is_none(),
            modulus: custom_modulus.unwrap_or(default_modulus),
            generator,
        };

        let is_modulus_usable =
            (1024..=2048).contains(&group.modulus.num_bits()) && group.modulus.is_odd();
        if !is_modulus_usable || !group.is_in_range(&group.generator)? {
            return Err(ProtocolError::BadGroup);
        }
        Ok(group)
    }

    /// Whether 1 < number < modulus - 1.
    fn is_in_range(&self, number: &BigNumRef) -> Result<bool, ErrorStack> {
        let mut last = self.modulus.to_owned()?;
        last.sub_word(1)?;
        Ok(number.num_bits() > 1 && *number < last)
    }

    pub fn public_key(&self, private: &BigNumRef) -> Result<BigNum, ProtocolError> {
        self.power(&self.generator, private)
    }

    /// Raises `base` to `exponent`, modulo the group's modulus.
    pub fn power(&self, base: &BigNumRef, exponent: &BigNumRef) -> Result<BigNum, ProtocolError> {
        let mut result = BigNum::new()?;
        let mut context = BigNumContext::new()?;
        result.mod_exp(base, exponent, &self.modulus, &mut context)?;
        Ok(result)
    }

    /// Agrees on a secret with the holder of the public key `theirs`.
    pub fn agree(&self, theirs: &BigNumRef) -> Result<Agreed, ProtocolError> {
        let keys = std::iter::repeat_with(|| self.generate_private_key()).take(MAX_KEY_TRIES);
        self.agree_with(theirs, keys)
    }

    /// Agrees on a secret with the first of these private keys that makes it long enough.
    fn agree_with(
        &self,
        theirs: &BigNumRef,
        keys: impl Iterator<Item = Result<BigNum, ProtocolError>>,
    ) -> Result<Agreed, ProtocolError> {
        if !self.is_in_range(theirs)? {
            return Err(ProtocolError::BadPublicKey);
        }
        for private in keys {
            let private = private?;
            let secret = self.power(theirs, &private)?;
            if secret.num_bytes() >= MIN_SECRET_BYTES {
                return Ok(Agreed {
                    public: self.public_key(&private)?,
                    secret,
                });
            }
        }
        Err(ProtocolError::BadPublicKey)
    }

    fn generate_private_key(&self) -> Result<BigNum, ProtocolError> {
        let bits = if self.is_default {
            DEFAULT_PRIVATE_KEY_BITS
        } else {
            self.modulus.num_bits() - 1
        };
        let must_be_odd = false;

        let mut key = BigNum::new_secure()?;
        key.rand(bits, MsbOption::ONE, must_be_odd)?;
        key.set_const_time();
        Ok(key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: u32) -> BigNum {
        BigNum::from_u32(value).unwrap()
    }

    #[test]
    fn numbers_take_their_shortest_signed_form() {
        for (value, bytes) in [
            (0, &[0][..]),
            (127, &[127]),
            (128, &[0, 128]),
            (255, &[0, 255]),
            (32768, &[0, 128, 0]),
        ] {
            assert_eq!(btwoc(&number(value)), bytes);
        }
    }

    #[test]
    fn a_modulus_is_compared_as_a_number() {
        let unsigned = STANDARD.encode(BigNum::from_hex_str(DEFAULT_MODULUS).unwrap().to_vec());
        let request = Message::default()
            .with("dh_modulus", unsigned)
            .with("dh_gen", "AAAC\n");
        assert!(Group::of(&request).unwrap().is_default);
    }

    #[test]
    fn a_short_secret_is_drawn_again() {
        // 2^1015 has 127 bytes, and 2^1016 has 128.
        let keys = [1015, 1016]
            .into_iter()
            .map(|exponent| Ok(number(exponent)));
        let agreed = Group::of(&Message::default())
            .unwrap()
            .agree_with(&number(2), keys)
            .unwrap();
        assert_eq!(agreed.secret, &number(1) << 1016);
    }

    #[test]
    fn keys_at_the_edges_of_the_group_are_refused() {
        let group = Group::of(&Message::default()).unwrap();
        for key in [
            number(0),
            number(1),
            &group.modulus - &number(1),
            &group.modulus + &number(2),
        ] {
            assert_eq!(group.agree(&key).err(), Some(ProtocolError::BadPublicKey));
        }
    }

    #[test]
    fn a_supplied_group_is_bounded() {
        let of_bits = |bits: i32| {
            let modulus = &(&number(1) << (bits - 1)) + &number(1);
            Group::of(&Message::default().with("dh_modulus", encode(&modulus))).is_ok()
        };
        assert_eq!(
            [1023, 1024, 2048, 2049].map(of_bits),
            [false, true, true, false]
        );
        assert!(Group::of(&Message::default().with("dh_gen", "AQ==")).is_err());
    }
}
