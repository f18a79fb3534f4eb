//! A sign-in, from the provider's request to the answer. Each request of the browser reads the state
//! from the database and takes one step, so any instance can take the next.

mod consent;
mod credential;
mod finish;
mod session;
mod sign_in;
mod step;
mod way;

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
use matrika_registry::sign_in::session::{SignedIn, read as read_session};
use matrika_web::response::see_other;
pub use session::{sign_out, token as session_token};
use sign_in::Shown;
use step::{Facts, Step};
use way::Wanted;

use crate::Visit;
use crate::endpoint::refuse_on_page;
use crate::return_to::Standing;
use anyhow::Result;
use matrika_web::Reply;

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
        Some(token) => pending::read(&visit.site.database, token, visit.now).await?,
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
        let shared = request.assoc_handle.as_ref().and_then(|handle| visit.site.associations.shared(handle, visit.now));
        let mut flow = Self { visit, message, request, shared, stored };
        match (&flow.stored, flow.visit.is_post()) {
            (Some((_, Pending { answer: Some(_), .. })), _) => flow.repeat_answer().await,
            (Some((token, _)), false) if flow.visit.query.get("certificate").is_some() => {
                flow.take_certificate(&token.clone()).await
            }
            (_, false) => flow.advance().await,
            // Another site's form comes without our cookies. The GET that follows has them.
            (None, true) => flow.go_to_page().await,
            (Some((token, _)), true) => flow.take_form(&token.clone()).await,
        }
    }

    async fn advance(&mut self) -> Reply {
        let present = self.present().await?;
        let step = present.as_ref().map(|present| self.step(present));
        if self.request.immediate && step != Some(Step::Assert) {
            let endpoint = discovery::endpoint(&self.visit.site.urls);
            return self.decline("setup-needed", self.request.to.setup_needed(&self.message, &endpoint)).await;
        }
        if self.stored.is_none() && step != Some(Step::Assert) {
            return self.go_to_page().await;
        }
        let Some(present) = present else {
            let (query, t) = (&self.visit.query, self.visit.t);
            let (way, step) = (query.text("method").parse().ok(), query.text("step"));
            let message = (step == "set-up").then(|| t.get("way-missing"));
            let asked = self.stored.as_ref().and_then(|(_, pending)| pending.code());
            let handle = asked.map(|asked| asked.handle.to_string()).unwrap_or_default();
            return self
                .sign_in_page(Shown { way, handle, asks_for_code: step == "code", message, ..Shown::default() })
                .await;
        };
        match self.standing().await {
            Standing::Excluded => Ok(refuse_on_page(self.visit, Fault::Unlisted)),
            _ if step == Some(Step::Assert) => self.assert(present, None).await,
            standing => Ok(self.consent_page(&present, standing)),
        }
    }

    async fn take_form(&mut self, token: &Token) -> Reply {
        let Some(form) = self.visit.visitor.form(&self.visit.request.body) else {
            return Ok(self.visit.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        if form.get("cancel").is_some() || form.get("decision") == Some("deny") {
            self.decline("cancelled", self.request.to.cancel()).await
        } else if form.get("decision") == Some("allow") {
            self.take_consent(&form).await
        } else if form.get("switch").is_some() {
            session::end(self.visit).await?;
            self.go_to_page().await
        } else {
            self.take_credential(token, &form).await
        }
    }

    /// Stores the request if need be, and sends the browser to its page.
    async fn go_to_page(&mut self) -> Reply {
        let (op, now) = (self.visit.site, self.visit.now);
        let token = match &self.stored {
            Some((token, _)) => token.clone(),
            None => {
                pending::begin(&op.database, &self.message.to_form(), now, op.config.sign_in.request_lifetime).await?
            }
        };
        Ok(see_other(&self.page_url(&token)))
    }

    fn page_url(&self, token: &Token) -> String {
        format!("{}sign-in/{}", self.visit.site.urls.root(), token.expose())
    }

    /// An account page, from which the person can come back to this request.
    fn detour(&self, path: &str, query: &[(&str, &str)]) -> Option<String> {
        let mut url =
            self.visit.site.config.portal.url.as_ref().filter(|_| self.portal().is_none())?.join(path).ok()?;
        url.query_pairs_mut().extend_pairs(query).append_pair("resume", &self.page_url(&self.stored.as_ref()?.0));
        Some(url.into())
    }

    /// Set if the request comes from our own account pages. They get no data, so they need no consent.
    fn portal(&self) -> Option<&'a url::Url> {
        let is_realm = |portal: &&url::Url| {
            self.request.to.realm.to_string() == portal.as_str() && self.request.extensions.wishes().next().is_none()
        };
        self.visit.site.config.portal.url.as_ref().filter(is_realm)
    }

    fn wanted(&self, contract: Option<&Contract>) -> Wanted<'_> {
        let any_of = self.request.extensions.pape.as_ref().map_or(&[][..], |pape| &pape.preferred);
        Wanted { any_of, is_demand: !any_of.is_empty() && self.proven(contract).is_some() }
    }

    /// The browser's session, if it is that of the person asked about and is recent and strong enough.
    async fn present(&mut self) -> Result<Option<Present>> {
        let (op, now, request) = (self.visit.site, self.visit.now, &self.request);
        let Some(token) = session::token(self.visit) else { return Ok(None) };
        let wishes: Vec<Attribute> = request.extensions.wishes().map(|wish| wish.attribute).collect();
        let signed_in =
            read_session(&op.database, &token, Some(&request.to.realm), wishes.contains(&Attribute::Picture), now)
                .await?;
        let Some(signed_in) = signed_in.filter(|signed_in| {
            request.asked.is_answered_by(&signed_in.account, &op.urls)
                && self.is_recent_enough(signed_in.authentication.at)
                && self.wanted(signed_in.contract.as_ref()).allows(&signed_in.authentication.methods)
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
        self.stored
            .as_ref()
            .zip(session::token(self.visit))
            .is_some_and(|((_, pending), session)| pending.opened(&session))
    }

    fn step(&self, present: &Present) -> Step {
        let rules = present.signed_in.rules.as_ref();
        Step::of(Facts {
            known: rules.is_some() || self.portal().is_some(),
            trusted: self.portal().is_some() || rules.is_some_and(|rules| rules.trusted),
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
        match self.portal() {
            Some(_) => Standing::Accepted,
            None => self.visit.site.return_addresses.check(&self.request.to, self.visit.now).await,
        }
    }
}
