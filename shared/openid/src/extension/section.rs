//! Reads the part of a request that belongs to one extension.

use std::collections::HashSet;

use matrika_identity::Attribute;

use crate::{Message, ProtocolError};

/// An attribute that a relying party requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequestedAttribute {
    pub attribute: Attribute,
    /// Whether the relying party says that it needs the value. The person may still withhold it.
    pub required: bool,
}

/// The fields of a message that lie under one extension's alias.
pub(super) struct Section<'a> {
    pub message: &'a Message,
    pub alias: &'a str,
}

impl<'a> Section<'a> {
    /// Finds the section whose alias the message declares for this namespace.
    pub fn find(message: &'a Message, namespace: &str) -> Result<Option<Self>, ProtocolError> {
        let mut aliases = message
            .fields()
            .filter(|(_, uri)| *uri == namespace)
            .filter_map(|(key, _)| key.strip_prefix("ns."));

        let Some(alias) = aliases.next() else {
            return Ok(None);
        };
        if aliases.next().is_some() {
            return Err(ProtocolError::RepeatedExtension);
        }
        Ok(Some(Self { message, alias }))
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.message.get(&format!("{}.{key}", self.alias))
    }

    /// Splits a field that holds a list separated by commas.
    fn list(&self, key: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.get(key)
            .unwrap_or_default()
            .split(',')
            .map(str::trim)
            .filter(|entry| !entry.is_empty())
    }

    /// Lists the names in the field `required` and then those in the field `optional_key`. Each
    /// name comes once, with whether it is required.
    pub fn required_and_optional(
        &self,
        optional_key: &str,
    ) -> impl Iterator<Item = (&'a str, bool)> + use<'a> {
        let required = self.list("required").map(|name| (name, true));
        let optional = self.list(optional_key).map(|name| (name, false));
        let mut seen = HashSet::new();
        required
            .chain(optional)
            .filter(move |(name, _)| seen.insert(*name))
    }
}
