//! Codes and tokens, and the grant that they stand for. Each is the grant's secret, sealed with a
//! generation and a deadline.

use std::collections::BTreeSet;

use matrika_identity::connect::grant;
use matrika_store::secret::{Key, Token};
use matrika_value::Time;
use matrika_web::{Form, Sealer};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{claims, scope};

pub type Grant = grant::Grant<GrantParameters>;

/// What a grant keeps of its authorization request. It is stored as JSON.
#[derive(Default, Serialize, Deserialize)]
pub struct GrantParameters {
    pub redirect_uri: String,
    /// The PKCE code challenge.
    pub challenge: Option<String>,
    pub nonce: Option<String>,
    /// The granted scopes, separated by spaces.
    pub scope: String,
    /// The names of the claims that the UserInfo endpoint returns.
    pub in_userinfo: BTreeSet<String>,
    /// The names of the claims that the ID token carries.
    pub in_id_token: BTreeSet<String>,
    /// What every ID token says about the person and their sign-in.
    #[serde(rename = "statements")]
    pub sign_in_claims: Map<String, Value>,
}

impl GrantParameters {
    /// Narrows these parameters to some of their scopes, and drops the other scopes' claims.
    pub fn narrow(&mut self, narrower: &str) {
        let kept: Vec<&str> = scope::supported_in(narrower).collect();
        for dropped in scope::supported_in(&self.scope).filter(|scope| !kept.contains(scope)) {
            for claim in scope::claims_of(dropped) {
                self.in_userinfo.remove(*claim);
                self.in_id_token.remove(*claim);
            }
            if dropped == scope::OPENID2 {
                self.sign_in_claims.remove(claims::OPENID2_ID);
            }
        }
        self.scope = kept.join(" ");
    }
}

/// A kind of token. The variant's name is the purpose under which it is sealed, so that one kind
/// cannot pass for another.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
pub enum TokenKind {
    Code,
    Access,
    Refresh,
}

/// The contents of a code or a token.
pub struct TokenContents {
    /// The secret that identifies the grant.
    pub secret: Token,
    /// The grant's generation when the token was issued. Each exchange starts the next one.
    pub generation: i32,
    /// The scope of an access token, if it is narrower than the grant's.
    pub scope: Option<String>,
}

impl TokenKind {
    pub fn seal(self, key: &Key, token: &TokenContents, until: Time) -> String {
        let contents = Form::default()
            .with(token.secret.expose(), token.generation)
            .with_each("scope", token.scope.as_ref());
        Sealer(key).seal(self.into(), &contents, until)
    }

    /// Opens a token of this kind, unless it has expired.
    pub fn open(self, key: &Key, sealed: &str, now: Time) -> Option<TokenContents> {
        let contents = Sealer(key).open(self.into(), sealed, now)?;
        let (secret, generation) = contents.pairs().next()?;
        Some(TokenContents {
            secret: Token::parse(secret)?,
            generation: generation.parse().ok()?,
            scope: contents.get("scope").map(String::from),
        })
    }

    pub fn open_even_if_expired(self, key: &Key, sealed: &str) -> Option<TokenContents> {
        self.open(key, sealed, Time::UNIX_EPOCH)
    }
}
