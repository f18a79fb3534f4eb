//! The kinds of registry object, and the name of one object.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{DomainName, Handle};

/// The kinds of object that the registry holds.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
    strum::IntoStaticStr,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ObjectKind {
    Contact,
    Domain,
    /// A set of name servers, which domains can share.
    Nsset,
    /// A set of DNSSEC keys, which domains can share.
    Keyset,
}

/// Identifies one registry object. A handle is unique only within its kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ObjectName {
    pub kind: ObjectKind,
    /// The object's handle, or a domain's name.
    pub handle: String,
}

impl ObjectName {
    pub fn new(kind: ObjectKind, handle: &Handle) -> Self {
        Self {
            kind,
            handle: handle.to_string(),
        }
    }

    pub fn contact(handle: &Handle) -> Self {
        Self::new(ObjectKind::Contact, handle)
    }

    pub fn domain(name: &DomainName) -> Self {
        Self {
            kind: ObjectKind::Domain,
            handle: name.to_string(),
        }
    }

    /// Returns the lower-case handle, by which the object is looked up.
    pub fn key(&self) -> String {
        self.handle.to_lowercase()
    }

    /// Returns the kind's name as the database stores it, such as `contact`.
    pub fn kind(&self) -> &'static str {
        self.kind.into()
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.handle)
    }
}
