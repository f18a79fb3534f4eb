//! The records that whois and RDAP show, as they are read from the published views.

use chrono::NaiveDate;
use matrika_value::{Address, Time};
use serde::Deserialize;

use crate::keyset::Dnskey;
use crate::nsset::Nameserver;
use crate::{Ident, Lock};

/// The type of a record. The matches of a search are sorted in this order.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum RecordKind {
    Domain,
    Nsset,
    Keyset,
    Contact,
    Registrar,
}

/// The public part of an object or a registrar.
#[derive(Clone, Debug)]
pub enum Record {
    Domain(Domain),
    Nsset(Nsset),
    Keyset(Keyset),
    Contact(Box<Contact>),
    Registrar(Registrar),
}

/// The fields that domains, nssets and keysets share.
#[derive(Clone, Debug, Deserialize)]
pub struct CommonFields {
    pub handle: String,
    /// The handle of the sponsoring registrar.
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
    pub common: CommonFields,
    /// `None` only in a copy of another registry.
    pub registrant: Option<String>,
    pub nsset: Option<String>,
    pub keyset: Option<String>,
    pub expires_on: NaiveDate,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Nsset {
    #[serde(flatten)]
    pub common: CommonFields,
    pub nameservers: Vec<Nameserver>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Keyset {
    #[serde(flatten)]
    pub common: CommonFields,
    pub dnskeys: Vec<Dnskey>,
}

/// The public part of a contact. An item is `None` if it is empty or undisclosed. A contact that no
/// object refers to shows only its handle.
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

    /// Returns the record's kind and handle, which together identify it.
    pub fn name(&self) -> (RecordKind, &str) {
        match self {
            Self::Domain(domain) => (RecordKind::Domain, &domain.common.handle),
            Self::Nsset(nsset) => (RecordKind::Nsset, &nsset.common.handle),
            Self::Keyset(keyset) => (RecordKind::Keyset, &keyset.common.handle),
            Self::Contact(contact) => (RecordKind::Contact, &contact.handle),
            Self::Registrar(registrar) => (RecordKind::Registrar, &registrar.handle),
        }
    }

    /// Counts the records that are charged to a client's quota of personal data.
    pub fn count_personal(records: &[Self]) -> usize {
        records.iter().filter(|record| record.is_personal()).count()
    }

    /// Whether the record shows anything about a person.
    fn is_personal(&self) -> bool {
        matches!(self, Self::Contact(contact) if contact.linked)
    }

    /// Returns the names of the objects that this one refers to, in the order in which an answer
    /// lists them after it.
    pub(super) fn links(&self) -> Vec<(RecordKind, String)> {
        let mut links = Vec::new();
        match self {
            Self::Domain(domain) => {
                for contact in domain.registrant.iter().chain(&domain.common.contacts) {
                    links.push((RecordKind::Contact, contact.clone()));
                }
                if let Some(nsset) = &domain.nsset {
                    links.push((RecordKind::Nsset, nsset.clone()));
                }
                if let Some(keyset) = &domain.keyset {
                    links.push((RecordKind::Keyset, keyset.clone()));
                }
            }
            Self::Nsset(Nsset { common, .. }) | Self::Keyset(Keyset { common, .. }) => {
                for tech in &common.contacts {
                    links.push((RecordKind::Contact, tech.clone()));
                }
            }
            Self::Contact(_) | Self::Registrar(_) => {}
        }
        links
    }
}
