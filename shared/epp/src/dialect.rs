//! The two dialects of EPP, FRED's and the IETF's, with their namespaces and element names. Each
//! dialect has its own listener, because FRED's own client refuses a greeting that lists any
//! namespace but FRED's.

use std::ops::RangeInclusive;

use matrika_registry::{Disclosable, IdentType, Lock};
use matrika_value::ObjectKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Namespace {
    /// The prefix that the server writes. A client may use any prefix.
    pub prefix: &'static str,
    pub uri: &'static str,
}

pub const EPP: Namespace = Namespace {
    prefix: "",
    uri: "urn:ietf:params:xml:ns:epp-1.0",
};
pub const IETF_CONTACT: Namespace = Namespace {
    prefix: "contact",
    uri: "urn:ietf:params:xml:ns:contact-1.0",
};
pub const CONTACT: Namespace = Namespace {
    prefix: "contact",
    uri: "http://www.nic.cz/xml/epp/contact-1.6",
};
pub const DOMAIN: Namespace = Namespace {
    prefix: "domain",
    uri: "http://www.nic.cz/xml/epp/domain-1.4",
};
pub const NSSET: Namespace = Namespace {
    prefix: "nsset",
    uri: "http://www.nic.cz/xml/epp/nsset-1.2",
};
pub const KEYSET: Namespace = Namespace {
    prefix: "keyset",
    uri: "http://www.nic.cz/xml/epp/keyset-1.3",
};
pub const ENUMVAL: Namespace = Namespace {
    prefix: "enumval",
    uri: "http://www.nic.cz/xml/epp/enumval-1.2",
};
pub const EXTRA_ADDR: Namespace = Namespace {
    prefix: "extra-addr",
    uri: "http://www.nic.cz/xml/epp/extra-addr-1.0",
};
pub const FRED: Namespace = Namespace {
    prefix: "fred",
    uri: "http://www.nic.cz/xml/epp/fred-1.5",
};

/// The lengths that the IETF's schema allows for a contact's id, in characters.
pub const IETF_ID_LENGTH: RangeInclusive<usize> = 3..=16;

/// The values of the `type` attribute of FRED's `<ident>`.
pub const IDENT_TYPES: [(&str, IdentType); 5] = [
    ("op", IdentType::IdCard),
    ("passport", IdentType::Passport),
    ("mpsv", IdentType::Mpsv),
    ("ico", IdentType::CompanyNumber),
    ("birthday", IdentType::Birthday),
];

/// The children of `<disclose>` in FRED's dialect, in the schema's order. The name and the
/// organization have no element there.
pub const FRED_DISCLOSABLE: [(&str, Disclosable); 7] = [
    ("addr", Disclosable::Address),
    ("voice", Disclosable::Phone),
    ("fax", Disclosable::Fax),
    ("email", Disclosable::Email),
    ("vat", Disclosable::Vat),
    ("ident", Disclosable::Ident),
    ("notifyEmail", Disclosable::NotifyEmail),
];

/// The children of `<disclose>` in the IETF's dialect, in the schema's order.
pub const IETF_DISCLOSABLE: [(&str, Disclosable); 6] = [
    ("name", Disclosable::Name),
    ("org", Disclosable::Organization),
    ("addr", Disclosable::Address),
    ("voice", Disclosable::Phone),
    ("fax", Disclosable::Fax),
    ("email", Disclosable::Email),
];

/// A variant's strum name identifies its listener in the request log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
pub enum Dialect {
    /// The dialect of FRED, the registry software of .cz.
    #[strum(serialize = "epp")]
    Fred,
    /// The standard mapping of RFC 5733, which covers only contacts.
    #[strum(serialize = "epp-ietf")]
    Ietf,
}

impl Dialect {
    /// Returns the kinds of object that the dialect offers, each with its namespace.
    pub fn objects(self) -> &'static [(ObjectKind, Namespace)] {
        match self {
            Self::Fred => &[
                (ObjectKind::Contact, CONTACT),
                (ObjectKind::Domain, DOMAIN),
                (ObjectKind::Nsset, NSSET),
                (ObjectKind::Keyset, KEYSET),
            ],
            Self::Ietf => &[(ObjectKind::Contact, IETF_CONTACT)],
        }
    }

    /// Returns the extensions that the greeting lists.
    pub fn extensions(self) -> &'static [Namespace] {
        match self {
            Self::Fred => &[ENUMVAL, EXTRA_ADDR],
            Self::Ietf => &[],
        }
    }

    /// Returns the namespace of a kind of object, or EPP's own if the dialect lacks that kind.
    pub fn namespace(self, kind: ObjectKind) -> Namespace {
        self.objects()
            .iter()
            .find(|(listed, _)| *listed == kind)
            .map_or(EPP, |(_, namespace)| *namespace)
    }

    /// Returns the kind of object that a namespace stands for in this dialect.
    pub fn kind(self, uri: &str) -> Option<ObjectKind> {
        self.objects()
            .iter()
            .find(|(_, namespace)| namespace.uri == uri)
            .map(|(kind, _)| *kind)
    }
}

/// Returns the name of the element that identifies an object.
pub fn id_element(kind: ObjectKind) -> &'static str {
    if kind == ObjectKind::Domain {
        "name"
    } else {
        "id"
    }
}

/// Returns the EPP status that stands for a lock.
pub fn lock_status(lock: Lock) -> &'static str {
    match lock {
        Lock::Transfer => "serverTransferProhibited",
        Lock::Update => "serverUpdateProhibited",
        Lock::Delete => "serverDeleteProhibited",
    }
}
