//! The state of a sign-in during one request from the browser, and the URLs of its pages.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::Tier;
use matrika_identity::relying_party::Contract;
use matrika_identity::sign_in::pending::{self, CodeChallenge, Pending};
use matrika_store::secret::Token;
use matrika_value::IdentityUrls;
use matrika_web::Reply;
use matrika_web::response::see_other;

use super::option::SignInOption;
use super::protocol::Protocol;
use super::request::AuthenticationRequest;
use super::strength::StrengthPolicy;
use crate::op::RequestContext;

/// A sign-in in progress. Its steps are methods, which are spread over the modules of `flow`.
pub struct Flow<'c, 'r, P> {
    pub ctx: &'c mut RequestContext<'r>,
    pub request: AuthenticationRequest,
    pub protocol: P,
    /// The request's row in the database. A request is stored only once it has to wait for the
    /// person.
    pub stored: Option<StoredRequest>,
}

/// A request that waits in the database, with the token in its page's URL.
pub struct StoredRequest {
    pub(super) token: Token,
    pub(super) pending: Pending,
}

impl StoredRequest {
    /// Reads the request with this token, unless there is none or it has expired.
    pub async fn load(ctx: &RequestContext<'_>, token: Option<Token>) -> Result<Option<Self>> {
        let Some(token) = token else {
            return Ok(None);
        };
        let pending = pending::read(&ctx.app.database, &token, ctx.now).await?;
        Ok(pending.map(|pending| Self { token, pending }))
    }

    /// Returns the request as [`Protocol::to_stored`] encoded it.
    pub fn text(&self) -> &str {
        &self.pending.request
    }
}

/// Returns the URL of the page of the stored request with this token.
pub fn page_url(urls: &IdentityUrls, token: &Token) -> String {
    format!("{}sign-in/{}", urls.root(), token.expose())
}

/// The query parameter with which a stored request's page leads on to registration.
pub(super) const REGISTER: &str = "register";

/// Returns the URL at which a browser first arrives for a stored request.
pub fn first_page_url(urls: &IdentityUrls, token: &Token, wants_registration: bool) -> String {
    let url = page_url(urls, token);
    if wants_registration {
        format!("{url}?{REGISTER}")
    } else {
        url
    }
}

impl<P: Protocol> Flow<'_, '_, P> {
    pub fn page_url(&self, token: &Token) -> String {
        page_url(&self.ctx.app.urls, token)
    }

    /// Stores the request if it is not stored yet, and sends the browser to its page.
    pub async fn redirect_to_page(&mut self) -> Reply {
        if let Some(stored) = &self.stored {
            return Ok(see_other(&self.page_url(&stored.token)));
        }

        let op = self.ctx.app;
        let request = self.protocol.to_stored();
        let lifetime = op.config.sign_in.request_lifetime;
        let token = pending::begin(&op.database, &request, &self.ctx.record(), lifetime).await?;
        self.ctx.mark_recorded();
        let url = first_page_url(&op.urls, &token, self.request.wants_registration);
        Ok(see_other(&url))
    }

    /// Sends the browser to one option's tab of the sign-in page. The step `code` asks for a code,
    /// and any other step shows the message `step-<step>`.
    pub fn redirect_to_step(&self, token: &Token, option: SignInOption, step: &str) -> Response {
        let page = self.page_url(token);
        see_other(&format!("{page}?method={option}&step={step}"))
    }

    /// Returns the URL of an account page from which the person can come back to this request.
    /// There is none while they are signing in to the account pages themselves.
    pub fn account_page_url(&self, path: &str, query: &[(&str, &str)]) -> Option<String> {
        if self.request.scope.is_portal {
            return None;
        }
        let portal = self.ctx.app.config.portald.url.as_ref()?;
        let resume = self.page_url(&self.stored.as_ref()?.token);

        let mut url = portal.join(path).ok()?;
        url.query_pairs_mut()
            .extend_pairs(query)
            .append_pair("resume", &resume);
        Some(url.into())
    }

    /// Returns the code that this browser has been asked for, if any.
    pub fn code_challenge(&self) -> Option<CodeChallenge> {
        let pending = &self.stored.as_ref()?.pending;
        pending.code_challenge(self.ctx.browser.secret())
    }

    /// Returns the realm's contract if the request has proved that it comes from its holder.
    pub fn proven_contract<'k>(&self, contract: Option<&'k Contract>) -> Option<&'k Contract> {
        contract.filter(|contract| self.protocol.proves(contract))
    }

    /// Returns the access that the request has proved, given the realm's contract.
    pub fn tier(&self, contract: Option<&Contract>) -> Tier {
        match self.proven_contract(contract) {
            Some(_) => Tier::Advanced,
            None => Tier::Base,
        }
    }

    /// Returns what the request asks of the sign-in's strength, given the realm's contract.
    pub fn strength_policy(&self, contract: Option<&Contract>) -> StrengthPolicy<'_> {
        let strengths = &self.request.strengths;
        if strengths.is_empty() {
            // Most requests ask for no strength, and are spared the check of the contract.
            StrengthPolicy::preferred(strengths)
        } else if self.request.is_strength_essential {
            StrengthPolicy::essential(strengths)
        } else {
            StrengthPolicy::for_tier(strengths, self.tier(contract))
        }
    }
}
