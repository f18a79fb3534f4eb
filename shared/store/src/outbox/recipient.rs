//! Where a message goes.

use matrika_value::Address;

use crate::secret::Key;

pub(super) const DIGEST_BYTES: usize = 8;
const CHECK_BYTES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Channel {
    Mail,
    Sms,
    Letter,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recipient {
    pub channel: Channel,
    /// An e-mail address, a phone number, or the lines of an envelope. The first two are the organisation, which may be blank, and the name.
    pub address: String,
}

impl Recipient {
    pub fn mail(address: &str) -> Self {
        Self {
            channel: Channel::Mail,
            address: address.into(),
        }
    }

    pub fn sms(phone: &str) -> Self {
        Self {
            channel: Channel::Sms,
            address: phone.into(),
        }
    }

    pub fn letter(organization: Option<&str>, name: &str, address: &Address) -> Self {
        let organization = organization.unwrap_or_default();
        let address = address.for_envelope().join("\n");
        Self {
            channel: Channel::Letter,
            address: format!("{organization}\n{name}\n{address}"),
        }
    }

    /// The same for every way of writing one mailbox, and for every name on one door.
    pub(crate) fn digest(&self, key: &Key) -> Vec<u8> {
        let address = self.address.to_lowercase();
        let plain = match (self.channel, address.rsplit_once('@')) {
            (Channel::Mail, Some((local, domain))) => {
                format!("{}@{domain}", local.split('+').next().unwrap_or(local))
            }
            (Channel::Letter, _) => matrika_value::without_accents(&address)
                .lines()
                .skip(2)
                .flat_map(str::chars)
                .filter(|c| c.is_alphanumeric())
                .collect(),
            _ => address,
        };
        key.derive("recipient", plain.as_bytes())
            .into_iter()
            .take(DIGEST_BYTES)
            .collect()
    }

    /// For the link by which the recipient blocks further messages. It is short enough for an SMS.
    pub fn block_token(&self, key: &Key) -> String {
        token_of(key, &self.digest(key))
    }
}

pub(super) fn token_of(key: &Key, digest: &[u8]) -> String {
    hex::encode(
        digest
            .iter()
            .copied()
            .chain(
                key.derive("block link", digest)
                    .into_iter()
                    .take(CHECK_BYTES),
            )
            .collect::<Vec<_>>(),
    )
}
