//! OpenID 2.0: its endpoint and discovery, and its side of a sign-in.

pub mod discovery;
pub mod endpoint;
pub mod return_to;

use anyhow::Result;
use chrono::Utc;
use endpoint::refuse_on_page;
use matrika_daemon::http::Response;
use matrika_identity::consent::Scope;
use matrika_identity::offer::Released;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_identity::{Account, Tier, account};
use matrika_openid::assertion::{self, Assertion};
use matrika_openid::association::{Algorithm, Association};
use matrika_openid::request::{CheckId, Destination, RequestedIdentity};
use matrika_openid::{Message, ProtocolError, Version};
use matrika_value::Subject;
use matrika_web::Form;
use return_to::ReturnToStatus;

use crate::flow::request::{
    Answer, AuthenticationRequest, Decline, Granted, Named, Parsed, Protocol,
};
use crate::{Op, RequestContext, flow};

/// Some browsers and servers take no longer URL.
const LONGEST_REDIRECT: usize = 2047;

pub struct Request {
    pub message: Message,
    pub check_id: CheckId,
    /// The association that the request names, if it is good.
    shared: Option<Association>,
}

impl Request {
    pub fn parse(ctx: &mut RequestContext<'_>, message: Message) -> Parsed {
        let (op, to) = (
            ctx.site,
            Destination::parse(&message).map_err(|fault| refuse_on_page(ctx, fault))?,
        );
        if message
            .fields()
            .map(|(key, value)| key.len() + value.len())
            .sum::<usize>()
            > flow::LARGEST_REQUEST
        {
            return Err(refuse_on_page(ctx, ProtocolError::TooLarge));
        }
        let check_id = CheckId::parse(&message, &to).map_err(|fault| {
            ctx.update_record(|record| record.ended(fault.into()));
            flow::deliver(ctx, &to.url, &answer(op, &to, &to.error(fault)))
        })?;
        let (requested_attributes, pape) = (
            Vec::from_iter(check_id.extensions.requested_attributes()),
            check_id.extensions.pape.clone(),
        );
        let shared = check_id
            .assoc_handle
            .as_ref()
            .and_then(|handle| op.associations.shared(handle, ctx.now));
        let is_portal = requested_attributes.is_empty()
            && op
                .config
                .portald
                .url
                .as_ref()
                .is_some_and(|portal| to.realm.to_string() == portal.as_str());
        Ok(AuthenticationRequest {
            is_strength_essential: false,
            scope: Scope {
                gets_identifier: true,
                is_portal,
                ..Scope::default()
            },
            realm: to.realm,
            back: to.url,
            requested_attributes,
            max_age: pape.as_ref().and_then(|pape| pape.max_auth_age),
            strengths: pape.map(|pape| pape.preferred).unwrap_or_default(),
            is_immediate: check_id.immediate,
            hint: String::new(),
            policy_url: check_id.extensions.policy_url().cloned(),
            protocol: Protocol::OpenId(
                Self {
                    message,
                    check_id,
                    shared,
                }
                .into(),
            ),
        })
    }

    pub fn restore(ctx: &mut RequestContext<'_>, stored: &str) -> Parsed {
        let message = Message::from_form(stored.as_bytes()).unwrap_or_default();
        ctx.update_record(|record| {
            record.with("return_to", message.get("return_to").unwrap_or_default())
        });
        Self::parse(ctx, message)
    }

    pub async fn named(&self, op: &Op) -> Result<Named> {
        let asked @ RequestedIdentity::Person { local, .. } = &self.check_id.identity else {
            return Ok(Named::Not);
        };
        let Some(subject) = op.urls.subject(local) else {
            return Ok(Named::Unanswerable);
        };
        Ok(
            match (account::find(&op.database, &subject).await?, subject) {
                (Some(account), _) if asked.is_answered_by(&account, &op.urls) => {
                    Named::Handle(account.handle)
                }
                // It fails as a wrong password does.
                (None, Subject::Handle(handle)) => Named::Handle(handle),
                _ => Named::Unanswerable,
            },
        )
    }

    pub async fn is_return_confirmed(
        &self,
        ctx: &mut RequestContext<'_>,
    ) -> Result<bool, Response> {
        match ctx
            .site
            .return_addresses
            .check(&self.check_id.to, ctx.now)
            .await
        {
            ReturnToStatus::Accepted => Ok(true),
            ReturnToStatus::Unconfirmed => Ok(false),
            ReturnToStatus::Excluded => Err(refuse_on_page(ctx, ProtocolError::Unlisted)),
        }
    }

    /// The fingerprint of the one that its association was made with.
    pub fn certificate(&self) -> Option<[u8; 32]> {
        self.shared.as_ref()?.holder?.certificate
    }

    pub fn proves(&self, contract: &Contract) -> bool {
        Tier::of(Some(contract), self.certificate().as_ref()) == Tier::Advanced
    }

    pub fn identifier(&self, op: &Op, account: &Account) -> Option<String> {
        match &self.check_id.identity {
            RequestedIdentity::Anyone => Some(op.urls.of_handle(&account.handle)),
            RequestedIdentity::Person { claimed, .. } => Some(claimed.clone()),
            RequestedIdentity::Nobody => None,
        }
    }

    pub fn declined(&self, op: &Op, why: Decline) -> Answer {
        let to = &self.check_id.to;
        let message = match why {
            Decline::SetupNeeded | Decline::ConsentNeeded => to.setup_needed(
                &self.message,
                &matrika_openid::discovery::endpoint(&op.urls),
            ),
            Decline::UnknownIdentity => to.error(ProtocolError::UnknownIdentity),
            Decline::Cancelled | Decline::OutOfTries | Decline::MethodNotOffered => to.cancel(),
        };
        answer(op, to, &message)
    }

    pub fn granted(
        &self,
        op: &Op,
        signed_in: &SignedIn,
        released: &Released,
        is_portal: bool,
    ) -> Granted {
        // Not the request's arrival: reading the realm may have taken a while.
        let now = Utc::now();
        let private = self.shared.is_none().then(|| {
            op.associations.issue(
                Algorithm::Sha256,
                None,
                now,
                op.config.opd.assertion_lifetime,
            )
        });
        let (nonce, association) = (
            assertion::nonce(now),
            self.shared.as_ref().or(private.as_ref()),
        );
        let assertion = Assertion {
            urls: &op.urls,
            account: &signed_in.user.account,
            authentication: &signed_in.authentication,
            released,
            edit_url: &op.edit_url,
            session_id: is_portal.then_some(signed_in.session_id),
            nonce: &nonce,
        };
        let message = association
            .map(|association| assertion.answer(&self.check_id, association))
            .unwrap_or_default();
        let identifier = match &self.check_id.identity {
            RequestedIdentity::Person { claimed, .. } => claimed.clone(),
            RequestedIdentity::Anyone | RequestedIdentity::Nobody => op.urls.root().to_string(),
        };
        let provider_address = self
            .shared
            .as_ref()
            .and_then(|shared| Some(shared.holder?.address));
        Granted {
            answer: answer(op, &self.check_id.to, &message),
            nonce,
            identifier,
            provider_address,
        }
    }
}

fn answer(op: &Op, to: &Destination, message: &Message) -> Answer {
    let (opd, url) = (&op.config.opd, to.url_with(message));
    let is_too_long = url.len() > LONGEST_REDIRECT && to.version == Version::V2;
    let is_posted =
        opd.always_post.contains(&to.realm) || is_too_long && !opd.always_get.contains(&to.realm);
    let fields = || {
        Form::parse(message.to_form().as_bytes())
            .pairs()
            .map(|(name, value)| (name.into(), value.into()))
            .collect()
    };
    Answer {
        url,
        form: is_posted.then(|| (to.return_to.clone(), fields())),
    }
}
