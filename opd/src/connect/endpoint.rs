//! The names of OpenID Connect's endpoints.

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
    /// Finds the endpoint at a path under an issuer's URL.
    pub fn at(path: &str) -> Option<Self> {
        match path {
            ".well-known/openid-configuration" | ".well-known/oauth-authorization-server" => {
                Some(Self::Configuration)
            }
            ".well-known/webfinger" => Some(Self::Webfinger),
            _ => path.strip_prefix("connect/")?.parse().ok(),
        }
    }

    /// Finds the endpoint that mojeID has at this path, for sites that have it written in.
    pub fn at_mojeids(path: &str) -> Option<Self> {
        match path {
            "oidc/authorization" => Some(Self::Authorize),
            "oidc/token" => Some(Self::Token),
            "oidc/userinfo" => Some(Self::Userinfo),
            "oidc/registration" => Some(Self::Register),
            "oidc/key.jwk" => Some(Self::Jwks),
            "logout" => Some(Self::Logout),
            _ => None,
        }
    }

    pub fn url(self, issuer: &str) -> String {
        format!("{issuer}connect/{self}")
    }

    /// Whether the endpoint answers a client's program with JSON, and not a person with a page.
    pub fn is_json_api(self) -> bool {
        !matches!(self, Self::Authorize | Self::Logout)
    }
}
