//! The metadata that a client registers (RFC 7591), and the rules for the addresses in it.

use matrika_value::Realm;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

/// The maximum number of addresses in each list.
const MAX_ADDRESSES: usize = 10;
const MAX_ADDRESS_BYTES: usize = 500;

/// How a client authenticates itself at the token endpoint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, strum::VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum AuthMethod {
    #[default]
    ClientSecretBasic,
    ClientSecretPost,
    /// A public client, which has no secret.
    None,
    /// An Advanced client, which presents its relying party's certificate.
    SelfSignedTlsClientAuth,
}

/// An algorithm that signs ID tokens.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
    strum::VariantNames,
)]
pub enum Algorithm {
    #[default]
    RS256,
    ES256,
}

/// Whether a client gets a subject identifier of its own for each person, or the public one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SubjectType {
    #[default]
    Pairwise,
    Public,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GrantType {
    AuthorizationCode,
    RefreshToken,
}

/// What a client registers, under the names of RFC 7591. The client's own name and logo are not
/// kept, since no page would show them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Metadata {
    pub redirect_uris: Vec<String>,
    pub post_logout_redirect_uris: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backchannel_logout_uri: Option<String>,
    pub grant_types: Vec<GrantType>,
    pub token_endpoint_auth_method: AuthMethod,
    pub id_token_signed_response_alg: Algorithm,
    pub subject_type: SubjectType,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_max_age: Option<u32>,
}

impl Metadata {
    /// Returns the origin of the first redirect address, as a realm.
    pub(super) fn origin(&self) -> Option<Realm> {
        let url = parse_address(self.redirect_uris.first()?)?;
        let origin = url.origin().ascii_serialization();
        format!("{origin}/").parse().ok()
    }
}

/// Parses an address that a client may register: a short ASCII URL with no fragment, which uses
/// HTTPS unless it is a loopback address.
pub(super) fn parse_address(text: &str) -> Option<Url> {
    let url = Realm::parse_url(text).ok()?;
    let is_well_formed =
        text.len() <= MAX_ADDRESS_BYTES && text.is_ascii() && url.fragment().is_none();
    let is_secure = url.scheme() == "https" || is_loopback(&url);
    (is_well_formed && is_secure).then_some(url)
}

/// Whether a list is short enough, and has only allowed addresses that lie in the realm.
pub(super) fn are_in_realm(addresses: &[String], realm: &Realm) -> bool {
    let is_in_realm = |text: &String| parse_address(text).is_some_and(|url| realm.covers(&url));
    addresses.len() <= MAX_ADDRESSES && addresses.iter().all(is_in_realm)
}

pub(super) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        Some(Host::Domain(name)) => name == "localhost",
        None => false,
    }
}
