//! The names of OpenID Connect's endpoints.

use matrika_value::IdentityUrls;

/// An endpoint. Its name is its path under `/connect/`, and its action in the request log.
#[derive(
    Clone, Copy, Debug, PartialEq, strum::Display, strum::EnumString, strum::IntoStaticStr,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Endpoint {
    Configuration,
    Webfinger,
    Authorize,
    /// Takes a pushed authorization request.
    Par,
    Token,
    Userinfo,
    Revoke,
    Register,
    Jwks,
    Logout,
}

impl Endpoint {
    pub fn url(self, urls: &IdentityUrls) -> String {
        format!("{}connect/{self}", urls.root())
    }

    /// Whether the endpoint answers a client's program with JSON, and not a person with a page.
    pub fn is_json_api(self) -> bool {
        !matches!(self, Self::Authorize | Self::Logout)
    }
}
