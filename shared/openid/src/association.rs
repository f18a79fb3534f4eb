//! Associations, and the signatures made with them (section 6).
//!
//! Nothing is stored. A handle is the association's own description, encrypted, and the signing key
//! is derived from the handle. An association therefore works on every instance and across
//! restarts, and takes no storage.
//!
//! The description is the algorithm (1 byte) and the expiry (8 bytes). A shared association adds
//! its holder's IPv6 address (16 bytes) and certificate fingerprint (32 bytes), if it has one.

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

    /// Computes the signature over the fields that `signed` lists, if the message has them all.
    pub fn signature(self, key: &[u8], message: &Message) -> Option<String> {
        let mut fields = Vec::new();
        for name in message.get("signed")?.split(',') {
            fields.push((name, message.get_raw(name)?));
        }

        let key = hmac::Key::new(self.hmac(), key);
        let signature = hmac::sign(&key, key_value(fields).as_bytes());
        Some(STANDARD.encode(signature))
    }
}

/// The relying party with which a key is shared, as its `associate` request showed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holder {
    pub address: IpAddr,
    /// The SHA-256 fingerprint of its client certificate.
    pub certificate: Option<[u8; 32]>,
}

/// A key that signs assertions, and the handle that names it.
pub struct Association {
    pub handle: String,
    /// Who shares the key. `None` makes the association private: only we can check its signatures.
    pub holder: Option<Holder>,
    algorithm: Algorithm,
    pub(crate) key: Vec<u8>,
}

impl Association {
    /// Signs every field, the namespace declarations among them.
    pub(crate) fn sign(&self, mut message: Message) -> Message {
        message.set("assoc_handle", &self.handle);
        // The list of signed fields is signed too, so it must exist before the fields are listed.
        message.set("signed", "");
        let names: Vec<&str> = message.fields().map(|(name, _)| name).collect();
        let signed = names.join(",");
        message.set("signed", signed);

        let signature = self.algorithm.signature(&self.key, &message);
        message.with("sig", signature.unwrap_or_default())
    }

    /// Whether the message's signature was made with this association's key.
    pub(crate) fn has_signed(&self, message: &Message) -> bool {
        let Some(expected) = self.algorithm.signature(&self.key, message) else {
            return false;
        };
        let Some(given) = message.get("sig") else {
            return false;
        };
        secret::constant_time_eq(expected.as_bytes(), given.as_bytes())
    }
}

/// Issues and opens associations, with the key that all instances share.
pub struct Associations(Key);

impl Associations {
    pub fn new(key: Key) -> Self {
        Self(key)
    }

    /// Makes a new association, which is private if it has no holder.
    pub fn issue(
        &self,
        algorithm: Algorithm,
        holder: Option<Holder>,
        now: Time,
        lifetime: Duration,
    ) -> Association {
        let expires_at = (now + lifetime).timestamp();
        let mut description = vec![algorithm as u8];
        description.extend(expires_at.to_be_bytes());
        if let Some(holder) = holder {
            let address = match holder.address {
                IpAddr::V4(address) => address.to_ipv6_mapped(),
                IpAddr::V6(address) => address,
            };
            description.extend(address.octets());
            if let Some(certificate) = holder.certificate {
                description.extend(certificate);
            }
        }

        let handle = URL_SAFE_NO_PAD.encode(self.0.seal(PURPOSE, &description));
        self.derive(handle, algorithm, holder)
    }

    /// Returns the association that a handle names, if it is ours and has not expired.
    pub fn open(&self, handle: &str, now: Time) -> Option<Association> {
        let sealed = URL_SAFE_NO_PAD.decode(handle).ok()?;
        let description = self.0.open(PURPOSE, &sealed)?;

        let (&algorithm, rest) = description.split_first()?;
        let (&expires_at, rest) = rest.split_first_chunk()?;
        let holder = rest
            .split_first_chunk::<16>()
            .map(|(&address, certificate)| Holder {
                address: Ipv6Addr::from(address).to_canonical(),
                certificate: certificate.try_into().ok(),
            });
        let algorithm = Algorithm::from_repr(algorithm)?;

        if now.timestamp() > i64::from_be_bytes(expires_at) {
            return None;
        }
        Some(self.derive(handle.into(), algorithm, holder))
    }

    /// Works as [`Self::open`], but returns `None` for a private association.
    pub fn shared(&self, handle: &str, now: Time) -> Option<Association> {
        self.open(handle, now)
            .filter(|association| association.holder.is_some())
    }

    /// Completes an association by deriving its signing key from its handle.
    fn derive(&self, handle: String, algorithm: Algorithm, holder: Option<Holder>) -> Association {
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

/// Whether a text can be a handle: at most 255 printable ASCII characters (section 8.2.1).
pub(crate) fn is_handle(text: &str) -> bool {
    text.len() <= 255 && text.bytes().all(|byte| byte.is_ascii_graphic())
}

#[cfg(test)]
mod tests {
    use matrika_store::secret::MasterKey;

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
                Associations::new(MasterKey::new([8; 32]).into())
                    .open(&issued.handle, now())
                    .is_none()
            );
        }
    }
}
