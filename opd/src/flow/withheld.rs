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

/// The cookie that names the last sign-in, by a hash, if that withheld something needed. It also
/// counts how many such answers have gone in a row.
const COOKIE: &str = "withheld";
const STRAIGHT_BACK: Duration = Duration::from_mins(10);
/// A site that only may need the e-mail address is taken to need it after this many answers. The
/// person is then asked once.
const ANSWERS_WITHOUT_EMAIL: u8 = 2;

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
        let earlier = self.lacking_answers(user);
        if self.withholds_required(user) || self.withholds_wanted_email(user) {
            let value = format!("{}{}", self.marker(user), earlier.saturating_add(1));
            browser.set_cookie(COOKIE, &value, Some(STRAIGHT_BACK));
        } else if earlier > 0 {
            browser.remove_cookie(COOKIE);
        }
    }

    /// Whether this request would get the same lacking answer that one got a moment ago.
    pub fn would_fail_again(&self, user: &AuthenticatedUser) -> bool {
        match self.lacking_answers(user) {
            0 => false,
            ANSWERS_WITHOUT_EMAIL if self.withholds_wanted_email(user) => true,
            _ => self.withholds_required(user),
        }
    }

    fn withholds_wanted_email(&self, user: &AuthenticatedUser) -> bool {
        let email = user.offer.0.get(&Item::Email);
        self.request.may_need_email && email.is_some_and(|email| !email.decision.releases())
    }

    fn withholds_required(&self, user: &AuthenticatedUser) -> bool {
        let mut items = user.offer.0.iter();
        items.any(|(item, offered)| !offered.decision.releases() && self.is_required(*item))
    }

    /// Returns how many answers in a row this relying party has lately got with something lacking.
    fn lacking_answers(&self, user: &AuthenticatedUser) -> u8 {
        let Some(cookie) = self.ctx.browser.cookie(COOKIE) else {
            return 0;
        };
        let count = cookie.strip_prefix(&self.marker(user));
        count.and_then(|count| count.parse().ok()).unwrap_or(0)
    }

    fn marker(&self, user: &AuthenticatedUser) -> String {
        let sign_in = format!("{} {}", user.signed_in.user.account.tag, self.request.realm);
        hex::encode(&sha256(sign_in.as_bytes())[..16]) + "."
    }
}
