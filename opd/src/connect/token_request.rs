//! Parses a request to the token endpoint, and checks it against its grant.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use matrika_identity::connect::client::{Client, GrantType};
use matrika_store::secret::sha256;
use matrika_web::Form;

use super::error::OAuthError;
use super::scope;
use super::token::{GrantParameters, TokenKind};

/// A request to exchange a code or a refresh token.
pub struct TokenRequest<'a> {
    pub kind: TokenKind,
    /// The code or the refresh token, still sealed.
    pub token: &'a str,
    form: &'a Form,
}

/// Whether the client has registered to use refresh tokens.
pub fn may_refresh(client: &Client) -> bool {
    client
        .metadata
        .grant_types
        .contains(&GrantType::RefreshToken)
}

impl<'a> TokenRequest<'a> {
    pub fn parse(form: &'a Form, client: &Client) -> Result<Self, OAuthError> {
        let (kind, parameter) = match form.text("grant_type") {
            "authorization_code" => (TokenKind::Code, "code"),
            "refresh_token" if may_refresh(client) => (TokenKind::Refresh, "refresh_token"),
            "refresh_token" => {
                let description = "the client has not registered this grant type";
                return Err(OAuthError::new("unauthorized_client", description));
            }
            "" => return Err(OAuthError::invalid_request("grant_type is missing")),
            _ => {
                let description = "the grant types are authorization_code and refresh_token";
                return Err(OAuthError::new("unsupported_grant_type", description));
            }
        };
        let Some(token) = form.non_blank(parameter) else {
            let description = "the code or the refresh token is missing";
            return Err(OAuthError::invalid_request(description));
        };
        Ok(Self { kind, token, form })
    }

    /// Checks that the request agrees with the authorization request that led to the grant.
    pub fn check(&self, grant: &GrantParameters) -> Result<(), OAuthError> {
        if self.kind == TokenKind::Code {
            self.check_code_exchange(grant)
        } else {
            self.check_refresh(grant)
        }
    }

    fn check_code_exchange(&self, grant: &GrantParameters) -> Result<(), OAuthError> {
        if self.form.text("redirect_uri") != grant.redirect_uri {
            return Err(OAuthError::invalid_grant(
                "redirect_uri is not the request's",
            ));
        }

        // A verifier without a challenge fails too, since it is a sign of a downgrade attack
        // (RFC 9700, section 4.8).
        let verifier = self.form.non_blank("code_verifier");
        let challenge =
            verifier.map(|verifier| URL_SAFE_NO_PAD.encode(sha256(verifier.as_bytes())));
        if challenge != grant.challenge {
            let description = "code_verifier does not match the code_challenge";
            return Err(OAuthError::invalid_grant(description));
        }
        Ok(())
    }

    /// Refuses a scope that the authorization request did not name. A client may repeat one that we
    /// do not know, or `offline_access` that it did not get, and then gets what there is.
    fn check_refresh(&self, grant: &GrantParameters) -> Result<(), OAuthError> {
        let is_in_grant = |name| scope::supported_in(&grant.scope).any(|granted| granted == name);
        for name in scope::supported_in(self.form.text("scope")) {
            if name != scope::OFFLINE_ACCESS && !is_in_grant(name) {
                let description = "the scope is wider than the grant's";
                return Err(OAuthError::new("invalid_scope", description));
            }
        }
        Ok(())
    }

    /// Returns the part of the grant's scope that a refresh asks for, if it names one. The answer
    /// has an ID token, so `openid` stays.
    pub fn narrower_scope(&self, grant: &GrantParameters) -> Option<String> {
        let requested = self
            .form
            .non_blank("scope")
            .filter(|_| self.kind == TokenKind::Refresh)?;
        let is_requested = |name| scope::supported_in(requested).any(|given| given == name);
        let kept: Vec<&str> = scope::supported_in(&grant.scope)
            .filter(|name| *name == scope::OPENID || is_requested(*name))
            .collect();
        Some(kept.join(" "))
    }
}
