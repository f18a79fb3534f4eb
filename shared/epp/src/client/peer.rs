//! What a registry offers, which shapes the commands that we send and the answers that we expect.

use matrika_value::{Handle, ObjectKind};

use crate::dialect::{Dialect, EXTRA_ADDR, IETF_ID_LENGTH, Namespace};

/// RFC 8590's extension, without which a registry may not tell us of its own changes.
pub(super) const CHANGE_POLL: &str = "urn:ietf:params:xml:ns:changePoll-1.0";

/// What a session knows of the registry that it speaks to.
#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub dialect: Dialect,
    /// Whether it offers FRED's extension for mailing addresses.
    pub has_mailing_addresses: bool,
    pub(super) has_change_poll: bool,
}

impl Peer {
    /// `services` are the URIs in its greeting. Returns `None` if they offer no contacts in this dialect.
    pub fn from_services(dialect: Dialect, services: &[String]) -> Option<Self> {
        let offers = |uri: &str| services.iter().any(|service| service == uri);
        offers(dialect.namespace(ObjectKind::Contact).uri).then(|| Self {
            dialect,
            has_mailing_addresses: dialect == Dialect::Fred && offers(EXTRA_ADDR.uri),
            has_change_poll: offers(CHANGE_POLL),
        })
    }

    /// Whether the dialect's schema lets a contact have this handle.
    pub fn can_name(self, handle: &Handle) -> bool {
        self.dialect == Dialect::Fred || IETF_ID_LENGTH.contains(&handle.as_str().chars().count())
    }

    pub(super) fn contact_namespace(self) -> Namespace {
        self.dialect.namespace(ObjectKind::Contact)
    }
}
