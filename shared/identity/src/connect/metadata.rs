//! The metadata that a client registers (RFC 7591).

use matrika_value::Realm;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::address::Address;

/// How a client authenticates itself at the token endpoint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, strum::VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum AuthMethod {
    #[default]
    ClientSecretBasic,
    ClientSecretPost,
    /// The client signs an assertion with one of its registered keys (RFC 7523).
    PrivateKeyJwt,
    /// A public client, which has no secret.
    None,
    /// An Advanced client, which presents its relying party's certificate.
    SelfSignedTlsClientAuth,
}

impl AuthMethod {
    pub fn has_secret(self) -> bool {
        matches!(self, Self::ClientSecretBasic | Self::ClientSecretPost)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ApplicationType {
    #[default]
    Web,
    Native,
}

/// An algorithm that signs ID tokens and UserInfo.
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub default_acr_values: Vec<String>,
    pub application_type: ApplicationType,
    /// The scopes that the client means to use. It may still ask for others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sector_identifier_uri: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub userinfo_signed_response_alg: Option<Algorithm>,
    /// The public keys of `private_key_jwt`, as a JSON Web Key Set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jwks: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jwks_uri: Option<String>,
    pub require_pushed_authorization_requests: bool,
    /// Where to report that a person whom the client sent here has registered. The name is mojeID's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assertion_uris: Vec<String>,
}

impl Metadata {
    /// Returns the realm of the first redirect address.
    pub(super) fn first_realm(&self) -> Option<Realm> {
        Some(Address::parse(self.redirect_uris.first()?)?.realm)
    }
}
