//! Parses and checks a client's request to sign a person out (RP-Initiated Logout 1.0).

use matrika_identity::connect::client::Client;
use matrika_web::Form;
use serde_json::{Map, Value};

use super::parameters::with_query;

pub struct LogoutRequest<'a> {
    pub query: &'a Form,
    /// The claims of `id_token_hint`, which are empty unless it is a token that we signed.
    pub hint: Map<String, Value>,
}

impl LogoutRequest<'_> {
    /// Returns the id of the client that the ID token was issued to.
    pub fn audience(&self) -> Option<&str> {
        self.hint.get("aud")?.as_str()
    }

    /// Returns the ID token's `sid` claim.
    pub fn sid(&self) -> Option<&str> {
        self.hint.get("sid")?.as_str()
    }

    pub fn client_id(&self) -> &str {
        self.audience().unwrap_or(self.query.text("client_id"))
    }

    pub fn redirect_uri(&self) -> Option<&str> {
        self.query.non_blank("post_logout_redirect_uri")
    }

    /// Checks the request against its client, if that exists. An error is a text for the person.
    pub fn check(&self, client: Option<&Client>) -> Result<(), &'static str> {
        if self.query.non_blank("id_token_hint").is_some() && self.hint.is_empty() {
            return Err("id_token_hint is not a token of ours");
        }
        if let Some(audience) = self.audience()
            && let Some(client_id) = self.query.non_blank("client_id")
            && audience != client_id
        {
            return Err("client_id is not the token's audience");
        }
        if let Some(address) = self.redirect_uri()
            && !client.is_some_and(|client| client.has_post_logout_redirect(address))
        {
            return Err("post_logout_redirect_uri is not one of the client's");
        }
        Ok(())
    }

    /// Returns where the browser goes once the person is signed out, if the client has said.
    pub fn destination(&self) -> Option<String> {
        let address = self.redirect_uri()?;
        Some(match self.query.non_blank("state") {
            Some(state) => with_query(address, &Form::default().with("state", state)),
            None => address.into(),
        })
    }
}
