//! What the flow needs from the protocol that a request came in.

use std::net::IpAddr;

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::Account;
use matrika_identity::offer::Released;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_value::Handle;
use matrika_web::Form;
use serde::{Deserialize, Serialize};

use super::request::AuthenticationRequest;
use crate::op::{Op, RequestContext};

/// A protocol's side of one sign-in: it holds the request as it came, and builds the answers.
pub trait Protocol: Send + Sync {
    /// Encodes the request for storage while it waits for the person. The router tells from this
    /// text which protocol can parse it again.
    fn to_stored(&self) -> String;

    /// Finds the person whom the request names, so that the sign-in page need not ask for a handle.
    fn named_user(&self, op: &Op) -> impl Future<Output = Result<NamedUser>> + Send;

    /// Whether the request accepts only one person, but by an identifier from which the sign-in
    /// page cannot tell their handle.
    fn wants_unnamed_user(&self) -> bool;

    /// Whether this account may answer the request.
    fn is_answered_by(&self, op: &Op, account: &Account) -> bool;

    /// Whether the relying party has identified itself with a certificate. Without one it can prove
    /// no contract, so none is looked up.
    fn has_certificate(&self) -> bool;

    /// Whether the request comes from the relying party that holds this contract.
    fn proves(&self, contract: &Contract) -> bool;

    /// Returns what the consent page shows as the identifier that the relying party will get.
    fn shown_identifier(&self, ctx: &RequestContext<'_>, account: &Account) -> Option<String>;

    /// Checks that the address which the answer goes to belongs to the relying party.
    fn check_return_address(
        &self,
        ctx: &mut RequestContext<'_>,
    ) -> impl Future<Output = ReturnAddress> + Send;

    /// Builds a negative answer.
    fn decline(&self, op: &Op, reason: Decline) -> Answer;

    /// Builds a positive answer, or gives the reason why this sign-in cannot have one.
    fn grant(
        &self,
        op: &Op,
        request: &AuthenticationRequest,
        signed_in: &SignedIn,
        released: &Released,
    ) -> impl Future<Output = Result<Result<Granted, Decline>>> + Send;
}

/// The person whom a request names.
pub enum NamedUser {
    /// The request names no handle, so the person types one.
    Unspecified,
    Handle(Handle),
    /// The request names an identifier that nobody here can answer for.
    Unknown,
}

/// Whether a relying party vouches for the address that an answer goes to.
pub enum ReturnAddress {
    Confirmed,
    /// Nothing confirms or contradicts the address, so the consent page warns the person.
    Unconfirmed,
    /// The address leads to a program on the person's device, which any other there can pose as.
    OnDevice,
    /// The relying party disowns the address, and the person gets this page in place of an answer.
    Refused(Response),
}

/// The reason for a negative answer. The names are results in the request log.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Decline {
    Cancelled,
    OutOfTries,
    /// The request allows no page, and the person would have to sign in.
    SetupNeeded,
    /// The request allows no page, and the person would have to consent.
    ConsentNeeded,
    /// The person whom the request wants does not exist, or someone else has signed in.
    UnknownIdentity,
    /// The sign-in cannot be as strong as the relying party demands.
    MethodNotOffered,
}

/// An answer, as the browser takes it to the relying party. It is stored as JSON, so that it can be
/// repeated.
#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    /// The return address, with the answer in its query.
    pub url: String,
    /// The form to submit in place of a redirect to `url`, if the answer goes by POST.
    pub form: Option<PostedForm>,
}

/// A form's address and its fields. This is a tuple because it is stored as a JSON array.
pub type PostedForm = (String, Vec<(String, String)>);

impl Answer {
    pub fn by_redirect(url: String) -> Self {
        Self { url, form: None }
    }

    pub fn by_post(url: String, address: &str, fields: &Form) -> Self {
        let fields = fields
            .pairs()
            .map(|(name, value)| (name.into(), value.into()));
        Self {
            url,
            form: Some((address.into(), fields.collect())),
        }
    }
}

/// A positive answer, with what the sign-in history records about it.
pub struct Granted {
    pub answer: Answer,
    /// A value that is unique to this answer.
    pub nonce: String,
    /// The identifier that the person gave the relying party.
    pub identifier: String,
    /// The address of the relying party's server, if that is known by now.
    pub relying_party_address: Option<IpAddr>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_keeps_the_json_form_in_which_it_is_stored() {
        let answer = Answer::by_post("u".into(), "a", &Form::default().with("k", "v"));
        let stored = serde_json::to_string(&answer).unwrap();
        assert_eq!(stored, r#"{"url":"u","form":["a",[["k","v"]]]}"#);
    }
}
