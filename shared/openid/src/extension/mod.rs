//! The extensions (section 12). Each is found by its URI under any alias, and answered under its usual one.

pub mod ax;
mod names;
pub mod pape;
mod sreg;

use matrika_identity::Attribute;
use matrika_identity::offer::Released;
use matrika_identity::sign_in::session::Authentication;

use crate::{Message, ProtocolError, Version};

/// What discovery announces.
pub const SUPPORTED: [&str; 4] = [
    ax::NAMESPACE,
    sreg::NAMESPACE_1_1,
    sreg::NAMESPACE_1_0,
    pape::NAMESPACE,
];

/// An attribute that a provider asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequestedAttribute {
    pub attribute: Attribute,
    /// The provider says that it needs it. The person may still withhold it.
    pub required: bool,
}

#[derive(Clone, Debug)]
pub struct Extensions {
    ax: ax::Request,
    sreg: Option<sreg::Request>,
    pub pape: Option<pape::Request>,
}

impl Extensions {
    pub(crate) fn parse(request: &Message, version: Version) -> Result<Self, ProtocolError> {
        Ok(Self {
            ax: ax::Request::parse(request)?,
            sreg: sreg::Request::parse(request, version)?,
            pape: pape::Request::parse(request)?,
        })
    }

    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        self.ax.requested_attributes().chain(
            self.sreg
                .iter()
                .flat_map(sreg::Request::requested_attributes),
        )
    }

    /// Where the provider says how it uses the data.
    pub fn policy_url(&self) -> Option<&url::Url> {
        self.sreg.as_ref()?.policy_url.as_ref()
    }

    pub(crate) fn answer(
        &self,
        answer: &mut Message,
        released: &Released,
        edit_url: &str,
        authentication: &Authentication,
    ) {
        self.ax.answer(answer, released, edit_url);
        if let Some(sreg) = &self.sreg {
            sreg.answer(answer, released);
        }
        if self.pape.is_some() {
            pape::answer(answer, authentication);
        }
    }
}

/// The fields of a message that lie under one alias.
struct Section<'a> {
    message: &'a Message,
    alias: &'a str,
}

impl<'a> Section<'a> {
    fn find(message: &'a Message, namespace: &str) -> Result<Option<Self>, ProtocolError> {
        let mut aliases = message
            .fields()
            .filter(|(_, uri)| *uri == namespace)
            .filter_map(|(key, _)| key.strip_prefix("ns."));
        match (aliases.next(), aliases.next()) {
            (first, None) => Ok(first.map(|alias| Self { message, alias })),
            _ => Err(ProtocolError::RepeatedExtension),
        }
    }

    fn get(&self, key: &str) -> Option<&'a str> {
        self.message.get(&format!("{}.{key}", self.alias))
    }

    fn list(&self, key: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.get(key)
            .unwrap_or_default()
            .split(',')
            .map(str::trim)
            .filter(|entry| !entry.is_empty())
    }

    /// The names in both lists, each once, and whether it is in the first.
    fn required_and_optional(
        &self,
        optional: &str,
    ) -> impl Iterator<Item = (&'a str, bool)> + use<'a> {
        let mut seen = std::collections::HashSet::new();
        let required = self.list("required").map(|name| (name, true));
        required
            .chain(self.list(optional).map(|name| (name, false)))
            .filter(move |(name, _)| seen.insert(*name))
    }
}

#[cfg(test)]
mod tests;
