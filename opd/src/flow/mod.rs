//! A sign-in, from the provider's request to the answer. Each request of the browser reads the state
//! from the database and takes one step, so any instance can take the next.

pub mod ask;
mod code;
mod consent;
mod credential;
mod finish;
pub mod passkey;
pub mod session;
mod sign_in;
mod way;

use anyhow::Result;
use ask::{Ask, Decline, Parsed, Protocol};
pub use finish::deliver;
use hyper::StatusCode;
use matrika_identity::offer::Offer;
use matrika_identity::provider::Contract;
use matrika_identity::sign_in::pending::Pending;
use matrika_identity::sign_in::seen::SignedIn;
use matrika_identity::sign_in::{pending, seen};
use matrika_identity::{Attribute, Tier};
use matrika_store::secret::Token;
use matrika_value::Time;
use matrika_web::Reply;
use matrika_web::response::see_other;
use way::Wanted;

use crate::Visit;

/// Anyone can have a request stored. One that asks for every attribute has half as many bytes.
pub const LARGEST_REQUEST: usize = 20_000;

struct Flow<'v, 'a> {
    visit: &'v mut Visit<'a>,
    ask: Ask,
    /// A request is stored only once it has to wait for the person.
    stored: Option<(Token, Pending)>,
}

/// A person who can answer the request, and what they would send.
struct Present {
    signed_in: SignedIn,
    offer: Offer,
}

/// Takes a request as it arrives from a provider.
pub async fn begin(visit: &mut Visit<'_>, parsed: Parsed) -> Reply {
    Flow::run(visit, parsed, None).await
}

/// Takes a stored request further.
pub async fn resume(visit: &mut Visit<'_>, token: Option<Token>) -> Reply {
    let pending = match &token {
        Some(token) => pending::read(&visit.site.database, token, visit.now).await?,
        None => None,
    };
    let Some((token, pending)) = token.zip(pending) else { return Ok(visit.notice(StatusCode::GONE, "expired", None)) };
    let parsed = Protocol::restore(visit, &pending.request).await?;
    Flow::run(visit, parsed, Some((token, pending))).await
}

impl<'v, 'a> Flow<'v, 'a> {
    async fn run(visit: &'v mut Visit<'a>, parsed: Parsed, stored: Option<(Token, Pending)>) -> Reply {
        let mut flow = match parsed {
            Ok(ask) => Self { visit, ask, stored },
            Err(response) => return Ok(response),
        };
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
        let is_agreed = present.as_ref().is_some_and(|present| self.is_agreed(present));
        match present {
            Some(_) if self.ask.is_immediate && !is_agreed => self.decline(Decline::ConsentNeeded).await,
            None if self.ask.is_immediate => self.decline(Decline::SetupNeeded).await,
            _ if self.stored.is_none() && !is_agreed => self.go_to_page().await,
            None if self.has_just_authenticated()
                && self.visit.query.pairs().next().is_none()
                && self.ask.protocol.hints_at_someone() =>
            {
                self.decline(Decline::UnknownIdentity).await
            }
            None => self.sign_in_page(self.shown_by_query()).await,
            Some(present) => match self.ask.is_return_confirmed(self.visit).await {
                Err(refusal) => Ok(refusal),
                Ok(_) if is_agreed => self.assert(present, None).await,
                Ok(is_confirmed) => Ok(self.consent_page(&present, is_confirmed)),
            },
        }
    }

    async fn take_form(&mut self, token: &Token) -> Reply {
        let Some(form) = self.visit.visitor.form(&self.visit.request.body) else {
            return Ok(self.visit.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        if form.get("cancel").is_some() || form.get("decision") == Some("deny") {
            self.decline(Decline::Cancelled).await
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
        let op = self.visit.site;
        let token = match &self.stored {
            Some((token, _)) => token.clone(),
            None => {
                let (request, lifetime) = (self.ask.protocol.stored(), op.config.sign_in.request_lifetime);
                let token = pending::begin(&op.database, &request, &self.visit.record(), lifetime).await?;
                self.visit.mark_recorded();
                token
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
            self.visit.site.config.portald.url.as_ref().filter(|_| !self.ask.scope.is_portal)?.join(path).ok()?;
        url.query_pairs_mut().extend_pairs(query).append_pair("resume", &self.page_url(&self.stored.as_ref()?.0));
        Some(url.into())
    }

    fn wanted(&self, contract: Option<&Contract>) -> Wanted<'_> {
        Wanted {
            any_of: &self.ask.strengths,
            is_demand: !self.ask.strengths.is_empty()
                && (self.ask.is_strength_essential || self.proven(contract).is_some()),
        }
    }

    /// The browser's session, if it is that of the person asked about and is recent and strong enough.
    async fn present(&mut self) -> Result<Option<Present>> {
        let (op, now) = (self.visit.site, self.visit.now);
        let Some(token) = session::token(self.visit) else { return Ok(None) };
        let wishes: Vec<Attribute> = self.ask.wishes.iter().map(|wish| wish.attribute).collect();
        let signed_in =
            seen::in_session(&op.database, &token, Some(&self.ask.realm), wishes.contains(&Attribute::Picture), now)
                .await?;
        let Some(signed_in) = signed_in.filter(|SignedIn { seen, authentication, .. }| {
            self.ask.protocol.is_answered_by(op, &seen.account)
                && self.is_recent_enough(authentication.at)
                && self.wanted(seen.contract.as_ref()).allows(&authentication.methods)
        }) else {
            return Ok(None);
        };
        let seen = &signed_in.seen;
        self.visit.note(|record| record.by(seen.account.handle.as_str()));
        let tier = if self.proven(seen.contract.as_ref()).is_some() { Tier::Advanced } else { Tier::Base };
        let offer = Offer::new(
            &wishes,
            &seen.person,
            tier,
            &seen.rules.clone().unwrap_or_default(),
            op.config.registry.today(now),
            &op.config.release,
        );
        Ok(Some(Present { signed_in, offer }))
    }

    /// Measured from the request's arrival, so that the time spent on our pages does not count.
    fn is_recent_enough(&self, authenticated_at: Time) -> bool {
        let arrived = self.stored.as_ref().map_or(self.visit.now, |(_, pending)| pending.created_at);
        self.has_just_authenticated()
            || self.ask.max_age.is_none_or(|most| (arrived - authenticated_at).to_std().unwrap_or_default() < most)
    }

    /// For this very request, on a page that named the provider.
    fn has_just_authenticated(&self) -> bool {
        self.stored
            .as_ref()
            .zip(session::token(self.visit))
            .is_some_and(|((_, pending), session)| pending.opened(&session))
    }

    fn is_agreed(&self, Present { signed_in, offer }: &Present) -> bool {
        self.ask.scope.is_agreed(offer, signed_in.seen.rules.as_ref(), self.has_just_authenticated())
    }

    /// The realm's contract, if this request has proved that it comes from that provider.
    fn proven<'c>(&self, contract: Option<&'c Contract>) -> Option<&'c Contract> {
        contract.filter(|contract| self.ask.protocol.proves(contract))
    }
}
