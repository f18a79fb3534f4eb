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
use matrika_identity::provider::Contract;
use matrika_identity::sign_in::seen::SignedIn;
use matrika_identity::{Account, Tier, account};
use matrika_openid::assertion::{self, Assertion};
use matrika_openid::association::{Algorithm, Association};
use matrika_openid::request::{Asked, CheckId, Destination};
use matrika_openid::{Fault, Message, Version};
use matrika_value::Subject;
use matrika_web::Form;
use return_to::Standing;

use crate::flow::ask::{Answer, Ask, Decline, Granted, Named, Parsed, Protocol};
use crate::{Op, Visit, flow};

/// Some browsers and servers take no longer URL.
const LONGEST_REDIRECT: usize = 2047;

pub struct Request {
    pub message: Message,
    pub check_id: CheckId,
    /// The association that the request names, if it is good.
    shared: Option<Association>,
}

impl Request {
    pub fn parse(visit: &mut Visit<'_>, message: Message) -> Parsed {
        let (op, to) = (visit.site, Destination::parse(&message).map_err(|fault| refuse_on_page(visit, fault))?);
        if message.fields().map(|(key, value)| key.len() + value.len()).sum::<usize>() > flow::LARGEST_REQUEST {
            return Err(refuse_on_page(visit, Fault::TooLarge));
        }
        let check_id = CheckId::parse(&message, &to).map_err(|fault| {
            visit.note(|record| record.ended(fault.into()));
            flow::deliver(visit, &to.url, &answer(op, &to, &to.error(fault)))
        })?;
        let (wishes, pape) = (Vec::from_iter(check_id.extensions.wishes()), check_id.extensions.pape.clone());
        let shared = check_id.assoc_handle.as_ref().and_then(|handle| op.associations.shared(handle, visit.now));
        let is_portal = wishes.is_empty()
            && op.config.portald.url.as_ref().is_some_and(|portal| to.realm.to_string() == portal.as_str());
        Ok(Ask {
            is_strength_essential: false,
            scope: Scope { gets_identifier: true, is_portal, ..Scope::default() },
            realm: to.realm,
            back: to.url,
            wishes,
            max_age: pape.as_ref().and_then(|pape| pape.max_auth_age),
            strengths: pape.map(|pape| pape.preferred).unwrap_or_default(),
            is_immediate: check_id.immediate,
            hint: String::new(),
            policy_url: check_id.extensions.policy_url().cloned(),
            protocol: Protocol::OpenId(Self { message, check_id, shared }.into()),
        })
    }

    pub fn restore(visit: &mut Visit<'_>, stored: &str) -> Parsed {
        let message = Message::from_form(stored.as_bytes()).unwrap_or_default();
        visit.note(|record| record.with("return_to", message.get("return_to").unwrap_or_default()));
        Self::parse(visit, message)
    }

    pub async fn named(&self, op: &Op) -> Result<Named> {
        let asked @ Asked::Person { local, .. } = &self.check_id.asked else { return Ok(Named::Not) };
        let Some(subject) = op.urls.subject(local) else { return Ok(Named::Unanswerable) };
        Ok(match (account::find(&op.database, &subject).await?, subject) {
            (Some(account), _) if asked.is_answered_by(&account, &op.urls) => Named::Handle(account.handle),
            // It fails as a wrong password does.
            (None, Subject::Handle(handle)) => Named::Handle(handle),
            _ => Named::Unanswerable,
        })
    }

    pub async fn is_return_confirmed(&self, visit: &mut Visit<'_>) -> Result<bool, Response> {
        match visit.site.return_addresses.check(&self.check_id.to, visit.now).await {
            Standing::Accepted => Ok(true),
            Standing::Unconfirmed => Ok(false),
            Standing::Excluded => Err(refuse_on_page(visit, Fault::Unlisted)),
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
        match &self.check_id.asked {
            Asked::Anyone => Some(op.urls.of_handle(&account.handle)),
            Asked::Person { claimed, .. } => Some(claimed.clone()),
            Asked::Nobody => None,
        }
    }

    pub fn declined(&self, op: &Op, why: Decline) -> Answer {
        let to = &self.check_id.to;
        let message = match why {
            Decline::SetupNeeded | Decline::ConsentNeeded => {
                to.setup_needed(&self.message, &matrika_openid::discovery::endpoint(&op.urls))
            }
            Decline::UnknownIdentity => to.error(Fault::UnknownIdentity),
            Decline::Cancelled | Decline::OutOfTries | Decline::MethodNotOffered => to.cancel(),
        };
        answer(op, to, &message)
    }

    pub fn granted(&self, op: &Op, signed_in: &SignedIn, released: &Released, is_portal: bool) -> Granted {
        // Not the request's arrival: reading the realm may have taken a while.
        let now = Utc::now();
        let private = self
            .shared
            .is_none()
            .then(|| op.associations.issue(Algorithm::Sha256, None, now, op.config.opd.assertion_lifetime));
        let (nonce, association) = (assertion::nonce(now), self.shared.as_ref().or(private.as_ref()));
        let assertion = Assertion {
            urls: &op.urls,
            account: &signed_in.seen.account,
            authentication: &signed_in.authentication,
            released,
            edit_url: &op.edit_url,
            session_id: is_portal.then_some(signed_in.session_id),
            nonce: &nonce,
        };
        let message = association.map(|association| assertion.answer(&self.check_id, association)).unwrap_or_default();
        let identifier = match &self.check_id.asked {
            Asked::Person { claimed, .. } => claimed.clone(),
            Asked::Anyone | Asked::Nobody => op.urls.root().to_string(),
        };
        let provider_address = self.shared.as_ref().and_then(|shared| Some(shared.holder?.address));
        Granted { answer: answer(op, &self.check_id.to, &message), nonce, identifier, provider_address }
    }
}

fn answer(op: &Op, to: &Destination, message: &Message) -> Answer {
    let (opd, url) = (&op.config.opd, to.url_with(message));
    let is_too_long = url.len() > LONGEST_REDIRECT && to.version == Version::V2;
    let is_posted = opd.always_post.contains(&to.realm) || is_too_long && !opd.always_get.contains(&to.realm);
    let fields =
        || Form::parse(message.to_form().as_bytes()).pairs().map(|(name, value)| (name.into(), value.into())).collect();
    Answer { url, form: is_posted.then(|| (to.return_to.clone(), fields())) }
}
