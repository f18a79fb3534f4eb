//! Associations, and the signatures made with them (section 6).
//!
//! Nothing is stored. A handle is the association's own description, sealed, and the signing key is
//! derived from the handle; so it holds on every instance and across restarts, and costs no room.

use std::net::{IpAddr, Ipv6Addr};
use std::time::Duration;

use aws_lc_rs::{digest, hmac};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use matrika_store::secret;
use matrika_store::secret::Key;
use matrika_value::Time;

use crate::Message;
use crate::message::key_value;

const PURPOSE: &str = "openid association";

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::FromRepr)]
#[repr(u8)]
pub enum Algorithm {
    #[strum(serialize = "HMAC-SHA1")]
    Sha1 = 1,
    #[strum(serialize = "HMAC-SHA256")]
    Sha256 = 2,
}

impl Algorithm {
    fn hmac(self) -> hmac::Algorithm {
        match self {
            Self::Sha1 => hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY,
            Self::Sha256 => hmac::HMAC_SHA256,
        }
    }

    pub(crate) fn digest(self) -> &'static digest::Algorithm {
        self.hmac().digest_algorithm()
    }

    /// The signature over the fields that `signed` lists, if the message has them all.
    pub fn signature(self, key: &[u8], message: &Message) -> Option<String> {
        let fields = message
            .get("signed")?
            .split(',')
            .map(|name| Some((name, message.exactly(name)?)));
        let text = key_value(fields.collect::<Option<Vec<_>>>()?);
        Some(STANDARD.encode(hmac::sign(
            &hmac::Key::new(self.hmac(), key),
            text.as_bytes(),
        )))
    }
}

/// The provider with which a key is shared, as its direct request showed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holder {
    pub address: IpAddr,
    /// The SHA-256 fingerprint of its client certificate.
    pub certificate: Option<[u8; 32]>,
}

pub struct Association {
    pub handle: String,
    /// With none, the association is private: only we can check its signatures.
    pub holder: Option<Holder>,
    algorithm: Algorithm,
    pub(crate) key: Vec<u8>,
}

impl Association {
    /// Signs every field, the namespace declarations among them.
    pub(crate) fn sign(&self, message: Message) -> Message {
        let message = message
            .with("assoc_handle", &self.handle)
            .with("signed", "");
        let signed = message
            .fields()
            .map(|(name, _)| name)
            .collect::<Vec<_>>()
            .join(",");
        let message = message.with("signed", signed);
        let signature = self
            .algorithm
            .signature(&self.key, &message)
            .unwrap_or_default();
        message.with("sig", signature)
    }

    pub(crate) fn has_signed(&self, message: &Message) -> bool {
        let signatures = self
            .algorithm
            .signature(&self.key, message)
            .zip(message.get("sig"));
        signatures.is_some_and(|(right, given)| secret::same(right.as_bytes(), given.as_bytes()))
    }
}

pub struct Associations(Key);

impl Associations {
    pub fn new(key: Key) -> Self {
        Self(key)
    }

    pub fn issue(
        &self,
        algorithm: Algorithm,
        holder: Option<Holder>,
        now: Time,
        lifetime: Duration,
    ) -> Association {
        let mut plain = vec![algorithm as u8];
        plain.extend((now + lifetime).timestamp().to_be_bytes());
        if let Some(Holder {
            address,
            certificate,
        }) = holder
        {
            plain.extend(match address {
                IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
                IpAddr::V6(address) => address.octets(),
            });
            plain.extend(certificate.iter().flatten());
        }
        self.named(
            URL_SAFE_NO_PAD.encode(self.0.seal(PURPOSE, &plain)),
            algorithm,
            holder,
        )
    }

    /// The association that a handle names, if it is ours and has not expired.
    pub fn open(&self, handle: &str, now: Time) -> Option<Association> {
        let plain = self
            .0
            .open(PURPOSE, &URL_SAFE_NO_PAD.decode(handle).ok()?)?;
        let (&algorithm, rest) = plain.split_first()?;
        let (&expires, rest) = rest.split_first_chunk()?;
        let holder = rest
            .split_first_chunk::<16>()
            .map(|(&address, certificate)| Holder {
                address: Ipv6Addr::from(address).to_canonical(),
                certificate: certificate.try_into().ok(),
            });
        let algorithm = Algorithm::from_repr(algorithm)?;
        (now.timestamp() <= i64::from_be_bytes(expires))
            .then(|| self.named(handle.into(), algorithm, holder))
    }

    /// As [`Self::open`], but never a private one.
    pub fn shared(&self, handle: &str, now: Time) -> Option<Association> {
        self.open(handle, now)
            .filter(|association| association.holder.is_some())
    }

    fn named(&self, handle: String, algorithm: Algorithm, holder: Option<Holder>) -> Association {
        let mut key = self
            .0
            .derive("openid signing key", handle.as_bytes())
            .to_vec();
        key.truncate(algorithm.digest().output_len());
        Association {
            handle,
            holder,
            algorithm,
            key,
        }
    }
}

/// At most 255 printable ASCII characters (section 8.2.1).
pub(crate) fn is_handle(text: &str) -> bool {
    text.len() <= 255 && text.bytes().all(|byte| byte.is_ascii_graphic())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{associations, now};

    const HOUR: Duration = Duration::from_hours(1);

    #[test]
    fn a_handle_carries_its_association_to_any_instance_until_it_expires() {
        for (address, certificate) in [("192.0.2.1", None), ("2001:db8::1", Some([9; 32]))] {
            let holder = Some(Holder {
                address: address.parse().unwrap(),
                certificate,
            });
            let issued = associations().issue(Algorithm::Sha1, holder, now(), HOUR);
            assert!(is_handle(&issued.handle));
            let opened = associations().shared(&issued.handle, now() + HOUR).unwrap();
            assert_eq!(
                (opened.holder, opened.key.len(), &opened.key),
                (holder, 20, &issued.key)
            );
            assert!(
                associations()
                    .open(&issued.handle, now() + HOUR + Duration::from_secs(1))
                    .is_none()
            );
            assert!(
                Associations::new(Key::new([8; 32]))
                    .open(&issued.handle, now())
                    .is_none()
            );
        }
    }
}
