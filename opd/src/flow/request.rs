//! What a sign-in needs to know of a provider's request, whichever protocol it came in.

use std::time::Duration;

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::Account;
use matrika_identity::consent::Scope;
use matrika_identity::offer::Released;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::Strength;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_openid::extension::RequestedAttribute;
use matrika_value::{Handle, Realm};
use serde::{Deserialize, Serialize};
use url::Url;

use crate::{Op, RequestContext, connect, openid};

pub struct AuthenticationRequest {
    pub realm: Realm,
    /// Where the answer goes.
    pub back: Url,
    pub requested_attributes: Vec<RequestedAttribute>,
    /// Any one of them will do.
    pub strengths: Vec<Strength>,
    /// It would refuse a weaker sign-in, so the person is not offered one.
    pub is_strength_essential: bool,
    pub scope: Scope,
    pub max_age: Option<Duration>,
    /// No page may be shown.
    pub is_immediate: bool,
    /// What the provider thinks that the person will type.
    pub hint: String,
    pub policy_url: Option<Url>,
    pub protocol: Protocol,
}

/// An error is the response to a request that goes no further.
pub type Parsed = Result<AuthenticationRequest, Response>;

pub enum Protocol {
    OpenId(Box<openid::Request>),
    Connect(Box<connect::Request>),
}

/// Why the answer is no. The names are results in the request log.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Decline {
    Cancelled,
    OutOfTries,
    SetupNeeded,
    ConsentNeeded,
    UnknownIdentity,
    MethodNotOffered,
}

#[derive(Serialize, Deserialize)]
pub struct Answer {
    /// With the answer in its query.
    pub url: String,
    /// Set if it goes by POST: the address, and the fields.
    pub form: Option<(String, Vec<(String, String)>)>,
}

/// A positive answer, with what the sign-in's record says of it.
pub struct Granted {
    pub answer: Answer,
    pub nonce: String,
    pub identifier: String,
    pub provider_address: Option<std::net::IpAddr>,
}

pub enum Named {
    /// The person types the handle.
    Not,
    Handle(Handle),
    Unanswerable,
}

impl Protocol {
    /// The request, as it is stored while it waits. [`Self::restore`] reads it back.
    pub fn stored(&self) -> String {
        match self {
            Self::OpenId(request) => request.message.to_form(),
            Self::Connect(request) => format!("?{}", request.form.encode()),
        }
    }

    pub async fn restore(ctx: &mut RequestContext<'_>, stored: &str) -> Result<Parsed> {
        match stored.strip_prefix('?') {
            Some(query) => {
                connect::Request::parse(ctx, matrika_web::Form::parse(query.as_bytes())).await
            }
            None => Ok(openid::Request::restore(ctx, stored)),
        }
    }

    pub async fn named(&self, op: &Op) -> Result<Named> {
        match self {
            Self::OpenId(request) => request.named(op).await,
            Self::Connect(_) => Ok(Named::Not),
        }
    }

    /// It wants one person, whom our page cannot name.
    pub fn hints_at_someone(&self) -> bool {
        matches!(self, Self::Connect(request) if request.subject.is_some())
    }

    pub fn is_answered_by(&self, op: &Op, account: &Account) -> bool {
        match self {
            Self::OpenId(request) => request.check_id.identity.is_answered_by(account, &op.urls),
            Self::Connect(request) => request.is_answered_by(op, account),
        }
    }

    /// Whether it comes with a provider's certificate. Without one, there is no contract to look for.
    pub fn has_certificate(&self) -> bool {
        match self {
            Self::OpenId(request) => request.certificate().is_some(),
            Self::Connect(request) => request.client.provider_id.is_some(),
        }
    }

    /// Whether the request comes from the provider that has this contract.
    pub fn proves(&self, contract: &Contract) -> bool {
        match self {
            Self::OpenId(request) => request.proves(contract),
            Self::Connect(request) => request.client.holds(contract),
        }
    }

    /// What the provider will know the person by, as the consent page puts it.
    pub fn identifier(&self, ctx: &RequestContext<'_>, account: &Account) -> Option<String> {
        match self {
            Self::OpenId(request) => request.identifier(ctx.site, account),
            Self::Connect(request) => Some(request.identifier(ctx, account)),
        }
    }

    pub fn declined(&self, op: &Op, why: Decline) -> Answer {
        match self {
            Self::OpenId(request) => request.declined(op, why),
            Self::Connect(request) => request.declined(op, why),
        }
    }
}

impl AuthenticationRequest {
    /// Whether the realm vouches for the address that the answer goes to. An error is the page that says it does not list it.
    pub async fn is_return_confirmed(
        &self,
        ctx: &mut RequestContext<'_>,
    ) -> Result<bool, Response> {
        match &self.protocol {
            Protocol::OpenId(request) if !self.scope.is_portal => {
                request.is_return_confirmed(ctx).await
            }
            // A Connect client has registered its addresses.
            _ => Ok(true),
        }
    }

    pub async fn granted(
        &self,
        op: &Op,
        signed_in: &SignedIn,
        released: &Released,
    ) -> Result<Result<Granted, Decline>> {
        match &self.protocol {
            Protocol::OpenId(request) => Ok(Ok(request.granted(
                op,
                signed_in,
                released,
                self.scope.is_portal,
            ))),
            Protocol::Connect(request) => request.granted(op, self, signed_in, released).await,
        }
    }
}
