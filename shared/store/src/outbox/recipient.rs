//! The recipient of a message, and the token of the link with which they can block messages.

use matrika_value::Address;

use crate::secret::Key;

/// The length of a recipient's digest, which is the first part of a block token.
pub(super) const DIGEST_BYTES: usize = 8;
/// The length of the authentication code that follows the digest in a block token.
const MAC_BYTES: usize = 3;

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
    /// An e-mail address, a phone number, or the lines of an envelope. An envelope's first line is
    /// the organisation, which may be blank, and its second is the person's name.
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

    /// Returns a keyed hash of the canonical address, under which quotas are stored.
    pub(crate) fn digest(&self, key: &Key) -> Vec<u8> {
        let hash = key.derive("recipient", self.canonical_address().as_bytes());
        hash.into_iter().take(DIGEST_BYTES).collect()
    }

    /// Returns the hash under which a block is stored. A block on letters is one person's, and
    /// spares their neighbours.
    pub(crate) fn block_digest(&self, key: &Key) -> Vec<u8> {
        if self.channel != Channel::Letter {
            return self.digest(key);
        }
        let name = self.address.lines().nth(1).unwrap_or_default();
        let name = matrika_value::without_accents(&name.to_lowercase());
        let mut words: Vec<&str> = name.split(|c: char| !c.is_alphanumeric()).collect();
        words.sort_unstable();

        let person = format!("{} {}", words.concat(), self.canonical_address());
        let hash = key.derive("recipient", person.as_bytes());
        hash.into_iter().take(DIGEST_BYTES).collect()
    }

    /// Reduces the address to a form that a sender cannot vary to get around a quota.
    fn canonical_address(&self) -> String {
        let address = self.address.to_lowercase();
        match (self.channel, address.rsplit_once('@')) {
            // `jan+tag@example.org` is the same mailbox as `jan@example.org`.
            (Channel::Mail, Some((local, domain))) => {
                let mailbox = local.split('+').next().unwrap_or(local);
                format!("{mailbox}@{domain}")
            }
            // Skipping the organisation and the name makes everyone at one address one recipient.
            (Channel::Letter, _) => matrika_value::without_accents(&address)
                .lines()
                .skip(2)
                .flat_map(str::chars)
                .filter(|c| c.is_alphanumeric())
                .collect(),
            _ => address,
        }
    }

    /// Returns the token for the link with which the recipient blocks further messages. The token
    /// is short enough for an SMS.
    pub fn block_token(&self, key: &Key) -> String {
        block_token_of(key, &self.block_digest(key))
    }
}

/// Builds a block token: the digest and a short authentication code, in hexadecimal.
pub(super) fn block_token_of(key: &Key, digest: &[u8]) -> String {
    let mac = key.derive("block link", digest);
    let mut token = digest.to_vec();
    token.extend(mac.into_iter().take(MAC_BYTES));
    hex::encode(token)
}
