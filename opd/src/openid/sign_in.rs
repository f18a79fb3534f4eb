//! OpenID 2.0's side of a sign-in: hands a request to the flow, and builds the answers to it.

use anyhow::Result;
use chrono::Utc;
use matrika_identity::offer::Released;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_identity::{Account, Tier, account};
use matrika_openid::assertion::{self, Assertion};
use matrika_openid::association::{Algorithm, Association};
use matrika_openid::request::{CheckId, RequestedIdentity};
use matrika_openid::{Message, ProtocolError, discovery};
use matrika_value::Subject;
use matrika_web::Reply;

use super::delivery::Delivery;
use super::error::refuse_on_page;
use super::request::{self, ParsedRequest, RequestError};
use super::return_to::ReturnToStatus;
use super::state::OpenId;
use crate::flow::{
    self, Answer, AuthenticationRequest, Decline, Granted, NamedUser, Protocol, ReturnAddress,
    StoredRequest,
};
use crate::op::{Op, RequestContext};

/// A request to sign someone in, with what is needed to answer it.
struct SignIn<'a> {
    openid: &'a OpenId,
    message: Message,
    check_id: CheckId,
    /// The association that the request names, if that is valid.
    shared_association: Option<Association>,
}

/// Takes a request as it arrives from a relying party.
pub async fn begin(openid: &OpenId, ctx: &mut RequestContext<'_>, message: Message) -> Reply {
    run(openid, ctx, message, None).await
}

/// Takes a stored request a step further.
pub async fn resume(openid: &OpenId, ctx: &mut RequestContext<'_>, stored: StoredRequest) -> Reply {
    let message = Message::from_form(stored.text().as_bytes()).unwrap_or_default();
    let return_to = message.get("return_to").unwrap_or_default();
    ctx.update_record(|record| record.with("return_to", return_to));
    run(openid, ctx, message, Some(stored)).await
}

async fn run(
    openid: &OpenId,
    ctx: &mut RequestContext<'_>,
    message: Message,
    stored: Option<StoredRequest>,
) -> Reply {
    let op = ctx.app;
    let portal = op.config.portald.url.as_ref();
    let ParsedRequest { check_id, request } = match request::parse(&message, portal) {
        Ok(parsed) => parsed,
        Err(RequestError::ForPerson(error)) => return Ok(refuse_on_page(ctx, error)),
        Err(RequestError::ForRelyingParty(to, error)) => {
            ctx.update_record(|record| record.with_result(error.into()));
            let answer = Delivery::new(&op.config).answer(&to, &to.error(error));
            return Ok(flow::deliver(ctx, &to.url, &answer));
        }
    };

    let handle = check_id.assoc_handle.as_ref();
    let shared_association = handle.and_then(|handle| openid.associations.shared(handle, ctx.now));
    let sign_in = SignIn {
        openid,
        message,
        check_id,
        shared_association,
    };
    flow::run(ctx, request, sign_in, stored).await
}

impl SignIn<'_> {
    /// Returns the fingerprint of the certificate with which the association was made.
    fn certificate(&self) -> Option<[u8; 32]> {
        self.shared_association.as_ref()?.holder?.certificate
    }

    fn answer(&self, op: &Op, message: &Message) -> Answer {
        Delivery::new(&op.config).answer(&self.check_id.to, message)
    }
}

impl Protocol for SignIn<'_> {
    fn to_stored(&self) -> String {
        self.message.to_form()
    }

    async fn named_user(&self, op: &Op) -> Result<NamedUser> {
        let identity = &self.check_id.identity;
        let RequestedIdentity::Person { local, .. } = identity else {
            return Ok(NamedUser::Unspecified);
        };
        let Some(subject) = op.urls.subject(local) else {
            return Ok(NamedUser::Unknown);
        };

        let account = account::find(&op.database, &subject).await?;
        Ok(match (account, subject) {
            (Some(account), _) if identity.is_answered_by(&account, &op.urls) => {
                NamedUser::Handle(account.handle)
            }
            // A handle with no account gets the usual page, and fails as a wrong password does.
            (None, Subject::Handle(handle)) => NamedUser::Handle(handle),
            _ => NamedUser::Unknown,
        })
    }

    fn wants_unnamed_user(&self) -> bool {
        false
    }

    fn is_answered_by(&self, op: &Op, account: &Account) -> bool {
        self.check_id.identity.is_answered_by(account, &op.urls)
    }

    fn has_certificate(&self) -> bool {
        self.certificate().is_some()
    }

    fn proves(&self, contract: &Contract) -> bool {
        Tier::of(Some(contract), self.certificate().as_ref()) == Tier::Advanced
    }

    fn shown_identifier(&self, ctx: &RequestContext<'_>, account: &Account) -> Option<String> {
        match &self.check_id.identity {
            RequestedIdentity::Anyone => Some(ctx.app.urls.of_handle(&account.handle)),
            RequestedIdentity::Person { claimed, .. } => Some(claimed.clone()),
            RequestedIdentity::Nobody => None,
        }
    }

    async fn check_return_address(&self, ctx: &mut RequestContext<'_>) -> ReturnAddress {
        let verifier = &self.openid.return_to_verifier;
        match verifier.check(&self.check_id.to, ctx.now).await {
            ReturnToStatus::Accepted => ReturnAddress::Confirmed,
            ReturnToStatus::Unconfirmed => ReturnAddress::Unconfirmed,
            ReturnToStatus::Excluded => {
                ReturnAddress::Refused(refuse_on_page(ctx, ProtocolError::Unlisted))
            }
        }
    }

    fn decline(&self, op: &Op, reason: Decline) -> Answer {
        let to = &self.check_id.to;
        let message = match reason {
            Decline::SetupNeeded | Decline::ConsentNeeded => {
                to.setup_needed(&self.message, &discovery::endpoint(&op.urls))
            }
            Decline::UnknownIdentity => to.error(ProtocolError::UnknownIdentity),
            Decline::Cancelled | Decline::OutOfTries | Decline::MethodNotOffered => to.cancel(),
        };
        self.answer(op, &message)
    }

    async fn grant(
        &self,
        op: &Op,
        request: &AuthenticationRequest,
        signed_in: &SignedIn,
        released: &Released,
    ) -> Result<Result<Granted, Decline>> {
        // The time is taken anew, because checking the return address may have taken a while.
        let now = Utc::now();
        let session_id = request.scope.is_portal.then_some(signed_in.session_id);
        let nonce = match session_id {
            Some(id) => assertion::bound_nonce(now, &self.check_id.to.return_to, id),
            None => assertion::nonce(now),
        };
        let assertion = Assertion {
            urls: &op.urls,
            account: &signed_in.user.account,
            authentication: &signed_in.authentication,
            released,
            edit_url: &op.edit_url,
            session_id,
            nonce: &nonce,
        };

        let message = match &self.shared_association {
            Some(shared) => assertion.answer(&self.check_id, shared),
            None => {
                // The relying party will have to ask us to verify this signature.
                let lifetime = op.config.opd.assertion_lifetime;
                let private =
                    self.openid
                        .associations
                        .issue(Algorithm::Sha256, None, now, lifetime);
                assertion.answer(&self.check_id, &private)
            }
        };

        let identifier = match &self.check_id.identity {
            RequestedIdentity::Person { claimed, .. } => claimed.clone(),
            RequestedIdentity::Anyone | RequestedIdentity::Nobody => op.urls.root().to_string(),
        };
        let holder = self
            .shared_association
            .as_ref()
            .and_then(|shared| shared.holder);
        Ok(Ok(Granted {
            answer: self.answer(op, &message),
            nonce,
            identifier,
            relying_party_address: holder.map(|holder| holder.address),
        }))
    }
}
