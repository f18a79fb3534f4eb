//! The OpenID extensions (section 12). In a request, each is found by its URI under any alias. In
//! the answer, each has its usual alias.

pub mod ax;
mod ax_uris;
pub mod pape;
mod section;
mod sreg;

use matrika_identity::offer::Released;
use matrika_identity::sign_in::session::Authentication;
pub use section::RequestedAttribute;

use crate::{Message, ProtocolError, Version};

/// The namespaces of the extensions that discovery announces.
pub const SUPPORTED: [&str; 4] = [
    ax::NAMESPACE,
    sreg::NAMESPACE_1_1,
    sreg::NAMESPACE_1_0,
    pape::NAMESPACE,
];

/// What a request asks for through all the extensions.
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

    /// Lists the attributes requested through Attribute Exchange and through Simple Registration.
    pub fn requested_attributes(&self) -> impl Iterator<Item = RequestedAttribute> {
        let through_sreg = self
            .sreg
            .iter()
            .flat_map(sreg::Request::requested_attributes);
        self.ax.requested_attributes().chain(through_sreg)
    }

    /// The page on which the relying party says how it uses the data.
    pub fn policy_url(&self) -> Option<&url::Url> {
        self.sreg.as_ref()?.policy_url.as_ref()
    }

    /// Adds each extension's fields to a positive assertion.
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

#[cfg(test)]
mod tests;
