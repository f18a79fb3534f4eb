//! The rows of the published views.

use chrono::NaiveDate;
use matrika_value::{Address, Time};
use serde::Deserialize;

use super::RecordKind;
use crate::keyset::Dnskey;
use crate::nsset::Nameserver;
use crate::{Ident, Lock};

#[derive(Clone, Debug)]
pub enum Record {
    Domain(Domain),
    Nsset(Nsset),
    Keyset(Keyset),
    Contact(Box<Contact>),
    Registrar(Registrar),
}

/// What domains, nssets and keysets share.
#[derive(Clone, Debug, Deserialize)]
pub struct Common {
    pub handle: String,
    pub registrar: String,
    /// A domain's administrative contacts, or a set's technical ones.
    pub contacts: Vec<String>,
    pub locks: Vec<Lock>,
    pub created_at: Time,
    pub transferred_at: Option<Time>,
    pub updated_at: Option<Time>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Domain {
    #[serde(flatten)]
    pub common: Common,
    pub registrant: String,
    pub nsset: Option<String>,
    pub keyset: Option<String>,
    pub expires_on: NaiveDate,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Nsset {
    #[serde(flatten)]
    pub common: Common,
    pub nameservers: Vec<Nameserver>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Keyset {
    #[serde(flatten)]
    pub common: Common,
    pub dnskeys: Vec<Dnskey>,
}

/// An item is absent if it is empty or undisclosed. A contact that is not linked has only its handle.
#[derive(Clone, Debug, Deserialize)]
pub struct Contact {
    pub handle: String,
    pub linked: bool,
    pub name: Option<String>,
    pub organization: Option<String>,
    pub address: Option<Address>,
    pub phone: Option<String>,
    pub fax: Option<String>,
    pub email: Option<String>,
    pub notify_email: Option<String>,
    pub vat: Option<String>,
    pub ident: Option<Ident>,
    pub locks: Vec<Lock>,
    pub transferred_at: Option<Time>,
    pub registrar: Option<String>,
    pub created_at: Option<Time>,
    pub updated_at: Option<Time>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Registrar {
    pub handle: String,
    pub organization: String,
    pub url: Option<String>,
    pub phone: Option<String>,
    pub address: Vec<String>,
}

impl Record {
    pub(super) fn parse(kind: RecordKind, json: &str) -> serde_json::Result<Self> {
        Ok(match kind {
            RecordKind::Domain => Self::Domain(serde_json::from_str(json)?),
            RecordKind::Nsset => Self::Nsset(serde_json::from_str(json)?),
            RecordKind::Keyset => Self::Keyset(serde_json::from_str(json)?),
            RecordKind::Contact => Self::Contact(serde_json::from_str(json)?),
            RecordKind::Registrar => Self::Registrar(serde_json::from_str(json)?),
        })
    }

    pub fn name(&self) -> (RecordKind, &str) {
        match self {
            Self::Domain(domain) => (RecordKind::Domain, &domain.common.handle),
            Self::Nsset(nsset) => (RecordKind::Nsset, &nsset.common.handle),
            Self::Keyset(keyset) => (RecordKind::Keyset, &keyset.common.handle),
            Self::Contact(contact) => (RecordKind::Contact, &contact.handle),
            Self::Registrar(registrar) => (RecordKind::Registrar, &registrar.handle),
        }
    }

    /// How many of these records count against a client's quota of personal data.
    pub fn count_personal(records: &[Self]) -> usize {
        records.iter().filter(|record| record.is_personal()).count()
    }

    /// The record tells something about a person.
    fn is_personal(&self) -> bool {
        matches!(self, Self::Contact(contact) if contact.linked)
    }

    /// The objects that this one refers to, in the order in which they follow it.
    pub(super) fn links(&self) -> Vec<(RecordKind, String)> {
        let named = |kind| move |handle: &String| (kind, handle.clone());
        match self {
            Self::Domain(domain) => {
                let contacts = [&domain.registrant]
                    .into_iter()
                    .chain(&domain.common.contacts);
                (contacts.map(named(RecordKind::Contact)))
                    .chain(domain.nsset.iter().map(named(RecordKind::Nsset)))
                    .chain(domain.keyset.iter().map(named(RecordKind::Keyset)))
                    .collect()
            }
            Self::Nsset(Nsset { common, .. }) | Self::Keyset(Keyset { common, .. }) => common
                .contacts
                .iter()
                .map(named(RecordKind::Contact))
                .collect(),
            Self::Contact(_) | Self::Registrar(_) => Vec::new(),
        }
    }
}
