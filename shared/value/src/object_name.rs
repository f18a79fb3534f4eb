//! The kinds of registry object, and the name of one object.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{DomainName, Handle};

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
    Nsset,
    Keyset,
}

/// Names one object. Handles are unique within a kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ObjectName {
    pub kind: ObjectKind,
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

    pub fn key(&self) -> String {
        self.handle.to_lowercase()
    }

    pub fn kind(&self) -> &'static str {
        self.kind.into()
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.handle)
    }
}
