//! A sign-in, from the provider's request to the answer. Each request of the browser reads the state
//! from the database and takes one step, so any instance can take the next.

mod consent;
mod finish;
mod sign_in;
mod step;

use hyper::StatusCode;
use matrika_openid::association::Association;
use matrika_openid::request::{CheckId, Destination};
use matrika_openid::{Fault, Message, discovery};
use matrika_registry::Time;
use matrika_registry::identity::offer::Offer;
use matrika_registry::identity::provider::Contract;
use matrika_registry::identity::{Attribute, Tier};
use matrika_registry::secret::Token;
use matrika_registry::sign_in::pending::{self, Pending};
use matrika_registry::sign_in::session::{self, SignedIn};
use matrika_web::response::see_other;
pub use sign_in::sign_out;
use step::{Facts, Step};

use crate::endpoint::refuse_on_page;
use crate::return_to::Standing;
use crate::visit::{Reply, Unavailable, Visit};

/// Anyone can have a request stored. One that asks for every attribute has half as many bytes.
const LARGEST_REQUEST: usize = 20_000;

struct Flow<'v, 'a> {
    visit: &'v mut Visit<'a>,
    message: Message,
    request: CheckId,
    /// The association that the request names, if it is good.
    shared: Option<Association>,
    /// A request is stored only once it has to wait for the person.
    stored: Option<(Token, Pending)>,
}

/// A person who can answer the request, and what they would send.
struct Present {
    signed_in: SignedIn,
    offer: Offer,
}

/// Takes a request as it arrives from a provider.
pub async fn begin(visit: &mut Visit<'_>, message: Message) -> Reply {
    Flow::run(visit, message, None).await
}

/// Takes a stored request further.
pub async fn resume(visit: &mut Visit<'_>, token: Option<Token>) -> Reply {
    let pending = match &token {
        Some(token) => pending::read(&visit.op.database, token, visit.now).await?,
        None => None,
    };
    let Some((token, pending)) = token.zip(pending) else { return Ok(visit.notice(StatusCode::GONE, "expired", None)) };
    let message = Message::from_form(pending.request.as_bytes()).unwrap_or_default();
    visit.note(|record| record.with("return_to", message.get("return_to").unwrap_or_default()));
    Flow::run(visit, message, Some((token, pending))).await
}

impl<'v, 'a> Flow<'v, 'a> {
    async fn run(visit: &'v mut Visit<'a>, message: Message, stored: Option<(Token, Pending)>) -> Reply {
        let to = match Destination::parse(&message) {
            Ok(to) => to,
            Err(fault) => return Ok(refuse_on_page(visit, fault)),
        };
        if message.fields().map(|(key, value)| key.len() + value.len()).sum::<usize>() > LARGEST_REQUEST {
            return Ok(refuse_on_page(visit, Fault::TooLarge));
        }
        let request = match CheckId::parse(&message, &to) {
            Ok(request) => request,
            Err(fault) => {
                visit.note(|record| record.ended(fault.into()));
                return Ok(finish::deliver(visit, &to, &to.error(fault)));
            }
        };
        let shared = request.assoc_handle.as_ref().and_then(|handle| visit.op.associations.shared(handle, visit.now));
        let mut flow = Self { visit, message, request, shared, stored };
        match (&flow.stored, flow.visit.is_post()) {
            (Some((_, Pending { answer: Some(_), .. })), _) => flow.repeat_answer().await,
            (_, false) => flow.advance().await,
            // Another site's form comes without our cookies. The GET that follows has them.
            (None, true) => flow.go_to_page().await,
            (Some(_), true) => flow.take_form().await,
        }
    }

    async fn advance(&mut self) -> Reply {
        let present = self.present().await?;
        let step = present.as_ref().map(|present| self.step(present));
        if self.request.immediate && step != Some(Step::Assert) {
            let endpoint = discovery::endpoint(&self.visit.op.urls);
            return self.decline("setup-needed", self.request.to.setup_needed(&self.message, &endpoint)).await;
        }
        if self.stored.is_none() && step != Some(Step::Assert) {
            return self.go_to_page().await;
        }
        let Some(present) = present else { return self.sign_in_page(sign_in::Shown::default()).await };
        match self.standing().await {
            Standing::Excluded => Ok(refuse_on_page(self.visit, Fault::Unlisted)),
            _ if step == Some(Step::Assert) => self.assert(present, None).await,
            standing => Ok(self.consent_page(&present, standing)),
        }
    }

    async fn take_form(&mut self) -> Reply {
        let Some(form) = self.visit.visitor.form(&self.visit.request.body) else {
            return Ok(self.visit.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        if form.get("cancel").is_some() || form.get("decision") == Some("deny") {
            self.decline("cancelled", self.request.to.cancel()).await
        } else if form.get("decision") == Some("allow") {
            self.take_consent(&form).await
        } else if form.get("switch").is_some() {
            sign_in::end_session(self.visit).await?;
            self.go_to_page().await
        } else {
            self.take_credential(&form).await
        }
    }

    /// Stores the request if need be, and sends the browser to its page.
    async fn go_to_page(&mut self) -> Reply {
        let (op, now) = (self.visit.op, self.visit.now);
        let token = match &self.stored {
            Some((token, _)) => token.clone(),
            None => {
                pending::begin(&op.database, &self.message.to_form(), now, op.config.sign_in.request_lifetime).await?
            }
        };
        Ok(see_other(&format!("{}sign-in/{}", op.urls.root(), token.expose())))
    }

    /// The browser's session, if it is that of the person asked about and is recent enough.
    async fn present(&mut self) -> Result<Option<Present>, Unavailable> {
        let (op, now, request) = (self.visit.op, self.visit.now, &self.request);
        let Some(token) = self.visit.session() else { return Ok(None) };
        let wishes: Vec<Attribute> = request.extensions.wishes().map(|wish| wish.attribute).collect();
        let signed_in =
            session::read(&op.database, &token, Some(&request.to.realm), wishes.contains(&Attribute::Picture), now)
                .await?;
        let Some(signed_in) = signed_in.filter(|signed_in| {
            request.asked.is_answered_by(&signed_in.account, &op.urls)
                && self.is_recent_enough(signed_in.authentication.at)
        }) else {
            return Ok(None);
        };
        self.visit.note(|record| record.by(signed_in.account.handle.as_str()));
        let tier = if self.proven(signed_in.contract.as_ref()).is_some() { Tier::Advanced } else { Tier::Base };
        let rules = signed_in.rules.clone().unwrap_or_default();
        let offer =
            Offer::new(&wishes, &signed_in.person, tier, &rules, op.config.registry.today(now), &op.config.release);
        Ok(Some(Present { signed_in, offer }))
    }

    /// Measured from the request's arrival, so that the time spent on our pages does not count.
    fn is_recent_enough(&self, authenticated_at: Time) -> bool {
        let arrived = self.stored.as_ref().map_or(self.visit.now, |(_, pending)| pending.created_at);
        let most = self.request.extensions.pape.as_ref().and_then(|pape| pape.max_auth_age);
        self.has_just_authenticated()
            || most.is_none_or(|most| (arrived - authenticated_at).to_std().unwrap_or_default() < most)
    }

    fn has_just_authenticated(&self) -> bool {
        self.stored.as_ref().zip(self.visit.session()).is_some_and(|((_, pending), session)| pending.opened(&session))
    }

    fn step(&self, present: &Present) -> Step {
        let rules = present.signed_in.rules.as_ref();
        Step::of(Facts {
            known: rules.is_some(),
            trusted: rules.is_some_and(|rules| rules.trusted),
            settled: present.offer.is_settled(),
            just_authenticated: self.has_just_authenticated(),
        })
    }

    /// The realm's contract, if this request has proved that it comes from that provider.
    fn proven<'c>(&self, contract: Option<&'c Contract>) -> Option<&'c Contract> {
        let certificate = self.shared.as_ref().and_then(|shared| shared.holder?.certificate);
        contract.filter(|_| Tier::of(contract, certificate.as_ref()) == Tier::Advanced)
    }

    async fn standing(&self) -> Standing {
        self.visit.op.return_addresses.check(&self.request.to, self.visit.now).await
    }
}
