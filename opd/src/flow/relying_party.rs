//! How the pages name the relying party, and how far its return address is trusted.

use matrika_identity::relying_party::Contract;
use matrika_value::Realm;

use super::protocol::{Protocol, ReturnAddress};
use super::state::Flow;

/// The relying party as `relying_party.html` shows it.
pub struct RelyingPartyLabel<'a> {
    pub realm: &'a Realm,
    pub contract: Option<&'a Contract>,
    /// The name to show if the relying party is our own account pages.
    portal_name: Option<String>,
}

impl RelyingPartyLabel<'_> {
    /// Returns the name to show. Only a contract gives another site a name other than its address.
    pub fn name(&self) -> &str {
        match (&self.portal_name, self.contract) {
            (Some(name), _) => name,
            (None, Some(contract)) => &contract.name,
            (None, None) => self.realm.site(),
        }
    }
}

impl<P: Protocol> Flow<'_, '_, P> {
    pub fn relying_party_label<'a>(
        &'a self,
        contract: Option<&'a Contract>,
    ) -> RelyingPartyLabel<'a> {
        let is_portal = self.request.scope.is_portal;
        RelyingPartyLabel {
            realm: &self.request.realm,
            contract: self.proven_contract(contract),
            portal_name: is_portal.then(|| self.ctx.t.get("own-account")),
        }
    }

    /// Has the protocol check the return address, unless it is that of our own account pages.
    pub async fn check_return_address(&mut self) -> ReturnAddress {
        if self.request.scope.is_portal {
            return ReturnAddress::Confirmed;
        }
        self.protocol.check_return_address(self.ctx).await
    }
}
