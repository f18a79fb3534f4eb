//! Diffie-Hellman (section 8.4.2), and the form in which its numbers travel (section 4.2).

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use openssl::bn::{BigNum, BigNumContext, BigNumRef, MsbOption};
use openssl::error::ErrorStack;

use crate::{Message, ProtocolError};

/// Appendix B.
const DEFAULT_MODULUS: &str = "DCF93A0B883972EC0E19989AC5A2CE310E1D37717E8D9571BB7623731866E61EF75A2E27898B057F9891C2E27A639C3F\
    29B60814581CD3B2CA3986D2683705577D45C2E7E52DC81C7A171876E5CEA74B1448BFDFAF18828EFD2519F14E45E382\
    6634AF1949E5B535CC829A483B8A76223E5D490A257F05BDFF16F2FB22C583AB";
/// npm's library pads a shorter secret to this length, and so derives another key.
const SECRET_BYTES: i32 = 128;

impl From<ErrorStack> for ProtocolError {
    fn from(_: ErrorStack) -> Self {
        Self::BadGroup
    }
}

/// The shortest big-endian two's complement form of a number that is not negative.
pub fn btwoc(number: &BigNumRef) -> Vec<u8> {
    let bytes = number.to_vec();
    if bytes.first().is_none_or(|first| first & 0x80 != 0) {
        [&[0], &bytes[..]].concat()
    } else {
        bytes
    }
}

pub fn encode(number: &BigNumRef) -> String {
    STANDARD.encode(btwoc(number))
}

/// Reads a number as unsigned, whatever its padding or line breaks. A space is a plus that was not escaped.
pub fn decode(text: &str) -> Option<BigNum> {
    let bare = text.replace(' ', "+").replace(['\r', '\n', '='], "");
    BigNum::from_slice(&STANDARD_NO_PAD.decode(bare).ok()?).ok()
}

pub struct Group {
    modulus: BigNum,
    generator: BigNum,
    is_default: bool,
}

/// Our half of an exchange.
pub struct Agreed {
    pub public: BigNum,
    pub secret: BigNum,
}

impl Group {
    /// The group that a request names, or else the default one.
    pub fn of(request: &Message) -> Result<Self, ProtocolError> {
        let number = |key| {
            request
                .get(key)
                .map(|text| decode(text).ok_or(ProtocolError::Malformed(key)))
                .transpose()
        };
        let default = BigNum::from_hex_str(DEFAULT_MODULUS)?;
        let modulus = number("dh_modulus")?.filter(|modulus| *modulus != default);
        let generator = number("dh_gen")?.map_or_else(|| BigNum::from_u32(2), Ok)?;
        let group = Self {
            is_default: modulus.is_none(),
            modulus: modulus.unwrap_or(default),
            generator,
        };
        let sized = (1024..=2048).contains(&group.modulus.num_bits()) && group.modulus.is_odd();
        if sized && group.holds(&group.generator)? {
            Ok(group)
        } else {
            Err(ProtocolError::BadGroup)
        }
    }

    /// 1 < number < p - 1.
    fn holds(&self, number: &BigNumRef) -> Result<bool, ErrorStack> {
        let mut last = self.modulus.to_owned()?;
        last.sub_word(1)?;
        Ok(number.num_bits() > 1 && *number < last)
    }

    pub fn public_key(&self, private: &BigNumRef) -> Result<BigNum, ProtocolError> {
        self.power(&self.generator, private)
    }

    pub fn power(&self, base: &BigNumRef, exponent: &BigNumRef) -> Result<BigNum, ProtocolError> {
        let (mut result, mut context) = (BigNum::new()?, BigNumContext::new()?);
        result.mod_exp(base, exponent, &self.modulus, &mut context)?;
        Ok(result)
    }

    pub fn agree(&self, theirs: &BigNumRef) -> Result<Agreed, ProtocolError> {
        self.agree_with(
            theirs,
            std::iter::repeat_with(|| self.private_key()).take(8),
        )
    }

    fn agree_with(
        &self,
        theirs: &BigNumRef,
        keys: impl Iterator<Item = Result<BigNum, ProtocolError>>,
    ) -> Result<Agreed, ProtocolError> {
        if !self.holds(theirs)? {
            return Err(ProtocolError::BadPublicKey);
        }
        for private in keys {
            let private = private?;
            let secret = self.power(theirs, &private)?;
            if secret.num_bytes() >= SECRET_BYTES {
                return Ok(Agreed {
                    public: self.public_key(&private)?,
                    secret,
                });
            }
        }
        Err(ProtocolError::BadPublicKey)
    }

    /// The default modulus is a safe prime, so an exponent of twice its 80 bits of strength is as strong as the group itself.
    fn private_key(&self) -> Result<BigNum, ProtocolError> {
        let mut key = BigNum::new_secure()?;
        key.rand(
            if self.is_default {
                160
            } else {
                self.modulus.num_bits() - 1
            },
            MsbOption::ONE,
            false,
        )?;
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
