//! What a sign-in needs to know of a relying party's request, whichever protocol it came in.

use std::time::Duration;

use matrika_identity::Attribute;
use matrika_identity::consent::ConsentScope;
use matrika_identity::sign_in::Strength;
use matrika_value::Realm;
use url::Url;

/// Anyone can have a request stored, so its size is limited. A request for every attribute takes
/// about half of this.
const MAX_REQUEST_BYTES: usize = 20_000;

#[derive(Debug)]
pub struct AuthenticationRequest {
    pub realm: Realm,
    /// The address that the answer goes to.
    pub return_url: Url,
    pub requested_attributes: Vec<RequestedAttribute>,
    /// Whether it asks for the e-mail address in a way that cannot say if it is needed.
    pub may_need_email: bool,
    /// The strengths of sign-in that the relying party asks for. Any one of them will do.
    pub strengths: Vec<Strength>,
    /// Whether the relying party would refuse a weaker sign-in, so that none may be offered.
    pub is_strength_essential: bool,
    pub scope: ConsentScope,
    /// How long ago the person may have authenticated.
    pub max_age: Option<Duration>,
    /// Whether the answer must come without any page being shown.
    pub is_immediate: bool,
    /// Whether the person is to be shown registration first.
    pub wants_registration: bool,
    /// The handle that the relying party expects the person to type, or an empty string.
    pub login_hint: String,
    /// The relying party's privacy policy.
    pub policy_url: Option<Url>,
}

/// An attribute that a relying party asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequestedAttribute {
    pub attribute: Attribute,
    /// Whether the relying party says that it needs the value. The person may still withhold it.
    pub required: bool,
}

/// Whether a request with these names and values is too large to be stored.
pub fn is_too_large<'a>(parameters: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    let sizes = parameters.map(|(name, value)| name.len() + value.len());
    sizes.sum::<usize>() > MAX_REQUEST_BYTES
}
