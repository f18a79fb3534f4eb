//! A sign-in, from the provider's request to the answer. Each request of the browser reads the state
//! from the database and takes one step, so any instance can take the next.

mod code;
mod consent;
mod credential;
mod finish;
mod option;
pub mod passkey;
pub mod request;
pub mod session;
mod sign_in;

use anyhow::Result;
pub use finish::deliver;
use hyper::StatusCode;
use matrika_identity::offer::Offer;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::pending::Pending;
use matrika_identity::sign_in::snapshot::SignedIn;
use matrika_identity::sign_in::{pending, snapshot};
use matrika_identity::{Attribute, Tier};
use matrika_store::secret::Token;
use matrika_value::Time;
use matrika_web::Reply;
use matrika_web::response::see_other;
use option::Wanted;
use request::{AuthenticationRequest, Decline, Parsed, Protocol};

use crate::RequestContext;

/// Anyone can have a request stored. One that asks for every attribute has half as many bytes.
pub const LARGEST_REQUEST: usize = 20_000;

struct Flow<'v, 'a> {
    ctx: &'v mut RequestContext<'a>,
    request: AuthenticationRequest,
    /// A request is stored only once it has to wait for the person.
    stored: Option<(Token, Pending)>,
}

/// A person who can answer the request, and what they would send.
struct AuthenticatedUser {
    signed_in: SignedIn,
    offer: Offer,
}

/// Takes a request as it arrives from a provider.
pub async fn begin(ctx: &mut RequestContext<'_>, parsed: Parsed) -> Reply {
    Flow::run(ctx, parsed, None).await
}

/// Takes a stored request further.
pub async fn resume(ctx: &mut RequestContext<'_>, token: Option<Token>) -> Reply {
    let pending = match &token {
        Some(token) => pending::read(&ctx.site.database, token, ctx.now).await?,
        None => None,
    };
    let Some((token, pending)) = token.zip(pending) else {
        return Ok(ctx.notice(StatusCode::GONE, "expired", None));
    };
    let parsed = Protocol::restore(ctx, &pending.request).await?;
    Flow::run(ctx, parsed, Some((token, pending))).await
}

impl<'v, 'a> Flow<'v, 'a> {
    async fn run(
        ctx: &'v mut RequestContext<'a>,
        parsed: Parsed,
        stored: Option<(Token, Pending)>,
    ) -> Reply {
        let mut flow = match parsed {
            Ok(request) => Self {
                ctx,
                request,
                stored,
            },
            Err(response) => return Ok(response),
        };
        match (&flow.stored, flow.ctx.is_post()) {
            (
                Some((
                    _,
                    Pending {
                        answer: Some(_), ..
                    },
                )),
                _,
            ) => flow.repeat_answer().await,
            (Some((token, _)), false) if flow.ctx.query.get("certificate").is_some() => {
                flow.take_certificate(&token.clone()).await
            }
            (_, false) => flow.advance().await,
            // Another site's form comes without our cookies. The GET that follows has them.
            (None, true) => flow.go_to_page().await,
            (Some((token, _)), true) => flow.take_form(&token.clone()).await,
        }
    }

    async fn advance(&mut self) -> Reply {
        let authenticated = self.authenticated().await?;
        let is_agreed = authenticated
            .as_ref()
            .is_some_and(|authenticated| self.is_agreed(authenticated));
        match authenticated {
            Some(_) if self.request.is_immediate && !is_agreed => {
                self.decline(Decline::ConsentNeeded).await
            }
            None if self.request.is_immediate => self.decline(Decline::SetupNeeded).await,
            _ if self.stored.is_none() && !is_agreed => self.go_to_page().await,
            None if self.has_just_authenticated()
                && self.ctx.query.pairs().next().is_none()
                && self.request.protocol.hints_at_someone() =>
            {
                self.decline(Decline::UnknownIdentity).await
            }
            None => self.sign_in_page(self.shown_by_query()).await,
            Some(authenticated) => match self.request.is_return_confirmed(self.ctx).await {
                Err(refusal) => Ok(refusal),
                Ok(_) if is_agreed => self.assert(authenticated, None).await,
                Ok(is_confirmed) => Ok(self.consent_page(&authenticated, is_confirmed)),
            },
        }
    }

    async fn take_form(&mut self, token: &Token) -> Reply {
        let Some(form) = self.ctx.browser.form(&self.ctx.request.body) else {
            return Ok(self.ctx.notice(StatusCode::FORBIDDEN, "stale-form", None));
        };
        if form.get("cancel").is_some() || form.get("decision") == Some("deny") {
            self.decline(Decline::Cancelled).await
        } else if form.get("decision") == Some("allow") {
            self.take_consent(&form).await
        } else if form.get("switch").is_some() {
            session::end(self.ctx).await?;
            self.go_to_page().await
        } else {
            self.take_credential(token, &form).await
        }
    }

    /// Stores the request if need be, and sends the browser to its page.
    async fn go_to_page(&mut self) -> Reply {
        let op = self.ctx.site;
        let token = match &self.stored {
            Some((token, _)) => token.clone(),
            None => {
                let (request, lifetime) = (
                    self.request.protocol.stored(),
                    op.config.sign_in.request_lifetime,
                );
                let token =
                    pending::begin(&op.database, &request, &self.ctx.record(), lifetime).await?;
                self.ctx.mark_recorded();
                token
            }
        };
        Ok(see_other(&self.page_url(&token)))
    }

    fn page_url(&self, token: &Token) -> String {
        format!("{}sign-in/{}", self.ctx.site.urls.root(), token.expose())
    }

    /// An account page, from which the person can come back to this request.
    fn detour(&self, path: &str, query: &[(&str, &str)]) -> Option<String> {
        let mut url = self
            .ctx
            .site
            .config
            .portald
            .url
            .as_ref()
            .filter(|_| !self.request.scope.is_portal)?
            .join(path)
            .ok()?;
        url.query_pairs_mut()
            .extend_pairs(query)
            .append_pair("resume", &self.page_url(&self.stored.as_ref()?.0));
        Some(url.into())
    }

    fn wanted(&self, contract: Option<&Contract>) -> Wanted<'_> {
        Wanted {
            any_of: &self.request.strengths,
            is_demand: !self.request.strengths.is_empty()
                && (self.request.is_strength_essential || self.proven(contract).is_some()),
        }
    }

    /// The browser's session, if it is that of the person asked about and is recent and strong enough.
    async fn authenticated(&mut self) -> Result<Option<AuthenticatedUser>> {
        let (op, now) = (self.ctx.site, self.ctx.now);
        let Some(token) = session::token(self.ctx) else {
            return Ok(None);
        };
        let requested_attributes: Vec<Attribute> = self
            .request
            .requested_attributes
            .iter()
            .map(|requested| requested.attribute)
            .collect();
        let signed_in = snapshot::in_session(
            &op.database,
            &token,
            Some(&self.request.realm),
            requested_attributes.contains(&Attribute::Picture),
            now,
        )
        .await?;
        let Some(signed_in) = signed_in.filter(
            |SignedIn {
                 user,
                 authentication,
                 ..
             }| {
                self.request.protocol.is_answered_by(op, &user.account)
                    && self.is_recent_enough(authentication.at)
                    && self
                        .wanted(user.contract.as_ref())
                        .allows(&authentication.methods)
            },
        ) else {
            return Ok(None);
        };
        let user = &signed_in.user;
        self.ctx
            .update_record(|record| record.by(user.account.handle.as_str()));
        let tier = if self.proven(user.contract.as_ref()).is_some() {
            Tier::Advanced
        } else {
            Tier::Base
        };
        let offer = Offer::new(
            &requested_attributes,
            &user.person,
            tier,
            &user.rules.clone().unwrap_or_default(),
            op.config.registry.today(now),
            &op.config.release,
        );
        Ok(Some(AuthenticatedUser { signed_in, offer }))
    }

    /// Measured from the request's arrival, so that the time spent on our pages does not count.
    fn is_recent_enough(&self, authenticated_at: Time) -> bool {
        let arrived = self
            .stored
            .as_ref()
            .map_or(self.ctx.now, |(_, pending)| pending.created_at);
        self.has_just_authenticated()
            || self
                .request
                .max_age
                .is_none_or(|most| (arrived - authenticated_at).to_std().unwrap_or_default() < most)
    }

    /// For this very request, on a page that named the provider.
    fn has_just_authenticated(&self) -> bool {
        self.stored
            .as_ref()
            .zip(session::token(self.ctx))
            .is_some_and(|((_, pending), session)| pending.opened(&session))
    }

    fn is_agreed(&self, AuthenticatedUser { signed_in, offer }: &AuthenticatedUser) -> bool {
        self.request.scope.is_agreed(
            offer,
            signed_in.user.rules.as_ref(),
            self.has_just_authenticated(),
        )
    }

    /// The realm's contract, if this request has proved that it comes from that provider.
    fn proven<'c>(&self, contract: Option<&'c Contract>) -> Option<&'c Contract> {
        contract.filter(|contract| self.request.protocol.proves(contract))
    }
}
