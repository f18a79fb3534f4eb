//! How the pages name the relying party, and how far its return address is trusted.

use matrika_identity::relying_party::Contract;
use matrika_value::Realm;

use super::protocol::{Protocol, ReturnAddress};
use super::state::Flow;

/// The relying party as `relying_party.html` shows it.
pub struct RelyingPartyLabel<'a> {
    pub realm: &'a Realm,
    pub contract: Option<&'a Contract>,
    /// The name to show if the relying party is our own account pages, or an app.
    special_name: Option<String>,
}

impl RelyingPartyLabel<'_> {
    /// Returns the name to show. Only a contract gives another site a name other than its address.
    pub fn name(&self) -> &str {
        match (&self.special_name, self.contract) {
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
        let t = self.ctx.t;
        let realm = &self.request.realm;
        let special_name = if self.request.scope.is_portal {
            Some(t.get("own-account"))
        } else if realm.is_app() {
            Some(t.with("app-named", realm.site()))
        } else {
            None
        };
        RelyingPartyLabel {
            realm,
            contract: self.proven_contract(contract),
            special_name,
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
