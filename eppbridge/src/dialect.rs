//! The two dialects and their namespaces. They have a listener each, because FRED's own client refuses
//! a greeting that lists anything beside FRED's namespaces.

use matrika_registry::{Disclosable, IdentType, Lock};
use matrika_value::ObjectKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Namespace {
    /// The prefix that we write. A client may use any.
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

pub const IDENT_TYPES: [(&str, IdentType); 5] = [
    ("op", IdentType::IdCard),
    ("passport", IdentType::Passport),
    ("mpsv", IdentType::Mpsv),
    ("ico", IdentType::CompanyNumber),
    ("birthday", IdentType::Birthday),
];

/// The children of `<disclose>` in FRED's dialect, in their order. The name and the organisation have none.
pub const FRED_DISCLOSABLE: [(&str, Disclosable); 7] = [
    ("addr", Disclosable::Address),
    ("voice", Disclosable::Phone),
    ("fax", Disclosable::Fax),
    ("email", Disclosable::Email),
    ("vat", Disclosable::Vat),
    ("ident", Disclosable::Ident),
    ("notifyEmail", Disclosable::NotifyEmail),
];

pub const IETF_DISCLOSABLE: [(&str, Disclosable); 6] = [
    ("name", Disclosable::Name),
    ("org", Disclosable::Organization),
    ("addr", Disclosable::Address),
    ("voice", Disclosable::Phone),
    ("fax", Disclosable::Fax),
    ("email", Disclosable::Email),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
pub enum Dialect {
    #[strum(serialize = "epp")]
    Fred,
    #[strum(serialize = "epp-ietf")]
    Ietf,
}

impl Dialect {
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

    pub fn extensions(self) -> &'static [Namespace] {
        match self {
            Self::Fred => &[ENUMVAL, EXTRA_ADDR],
            Self::Ietf => &[],
        }
    }

    pub fn namespace(self, kind: ObjectKind) -> Namespace {
        self.objects()
            .iter()
            .find(|(listed, _)| *listed == kind)
            .map_or(EPP, |(_, namespace)| *namespace)
    }

    pub fn kind(self, uri: &str) -> Option<ObjectKind> {
        self.objects()
            .iter()
            .find(|(_, namespace)| namespace.uri == uri)
            .map(|(kind, _)| *kind)
    }
}

/// The element that names an object.
pub fn id_element(kind: ObjectKind) -> &'static str {
    if kind == ObjectKind::Domain {
        "name"
    } else {
        "id"
    }
}

pub fn prohibition(lock: Lock) -> &'static str {
    match lock {
        Lock::Transfer => "serverTransferProhibited",
        Lock::Update => "serverUpdateProhibited",
        Lock::Delete => "serverDeleteProhibited",
    }
}
