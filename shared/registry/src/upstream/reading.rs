//! A contact as the upstream has shown it.

use std::collections::BTreeSet;

use matrika_value::{Handle, Time};

use crate::{ContactChange, ContactData, Lock};

/// What came of asking the upstream for a contact.
#[derive(Clone, Debug)]
pub enum Sighting {
    Seen(Box<Reading>),
    /// The upstream will not show the contact to us. So our account does not sponsor it.
    Hidden,
    /// No contact has the handle.
    Missing,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub handle: Handle,
    pub roid: String,
    pub sponsor: Handle,
    /// Whether the sponsor is our account.
    pub is_sponsored: bool,
    /// Whether nothing can have been left out: we are the sponsor, or gave the authinfo.
    pub is_whole: bool,
    /// What the upstream itself prohibits.
    pub locks: Vec<Lock>,
    pub created_at: Option<Time>,
    /// The items that were shown. One that may have been left out, or that the dialect lacks, is
    /// `None`, and so is not taken for an empty one.
    pub items: ContactChange,
}

impl Sighting {
    /// Returns the contact, if our account sponsors it.
    pub fn sponsored(&self) -> Option<&Reading> {
        match self {
            Self::Seen(reading) if reading.is_sponsored => Some(reading),
            _ => None,
        }
    }
}

impl Reading {
    /// Lays the items that were shown over `base`. The result is not cleaned.
    pub fn over(&self, base: &ContactData) -> ContactData {
        let mut data = base.clone();
        self.items.clone().apply(&mut data);
        data
    }

    /// Whether this shows all that an identification relies on.
    pub(super) fn is_sufficient(&self) -> bool {
        let items = &self.items;
        let has_channels = items.email.is_some() && items.phone.is_some();
        self.is_whole || (has_channels && items.name.is_some() && items.address.is_some())
    }

    /// Returns what to lay a first reading over. What the upstream does not disclose stays hidden.
    pub(super) fn blank() -> ContactData {
        ContactData {
            disclosed: BTreeSet::new(),
            ..ContactData::placeholder()
        }
    }
}
