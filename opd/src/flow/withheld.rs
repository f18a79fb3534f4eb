//! Notices that a person has come straight back to a relying party that did not get what it needs.
//!
//! Such a relying party has most likely refused the sign-in. If the person's saved rules answered
//! the retry too, it would fail again with no page on which to change them.

use std::time::Duration;

use matrika_identity::Item;
use matrika_store::secret::sha256;

use super::protocol::Protocol;
use super::state::Flow;
use super::user::AuthenticatedUser;

/// The cookie that names the last sign-in, by a hash, if that withheld something needed.
const COOKIE: &str = "withheld";
const STRAIGHT_BACK: Duration = Duration::from_mins(10);

impl<P: Protocol> Flow<'_, '_, P> {
    /// Whether the relying party says that it needs any attribute of this item.
    pub fn is_required(&self, item: Item) -> bool {
        self.request
            .requested_attributes
            .iter()
            .any(|requested| requested.required && requested.attribute.item() == item)
    }

    /// Has the browser remember whether the answer that is about to go lacks something needed.
    pub fn note_what_is_withheld(&self, user: &AuthenticatedUser) {
        let browser = &self.ctx.browser;
        if self.withholds_required(user) {
            browser.set_cookie(COOKIE, &self.marker(user), Some(STRAIGHT_BACK));
        } else if self.has_marker(user) {
            browser.remove_cookie(COOKIE);
        }
    }

    /// Whether this request would get the same lacking answer that one got a moment ago.
    pub fn would_fail_again(&self, user: &AuthenticatedUser) -> bool {
        self.has_marker(user) && self.withholds_required(user)
    }

    fn withholds_required(&self, user: &AuthenticatedUser) -> bool {
        let mut items = user.offer.0.iter();
        items.any(|(item, offered)| !offered.decision.releases() && self.is_required(*item))
    }

    fn has_marker(&self, user: &AuthenticatedUser) -> bool {
        let cookie = self.ctx.browser.cookie(COOKIE);
        cookie.is_some_and(|cookie| cookie == self.marker(user))
    }

    fn marker(&self, user: &AuthenticatedUser) -> String {
        let sign_in = format!("{} {}", user.signed_in.user.account.tag, self.request.realm);
        hex::encode(&sha256(sign_in.as_bytes())[..16])
    }
}
