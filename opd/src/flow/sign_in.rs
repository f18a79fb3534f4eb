//! The sign-in page.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_openid::Fault;
use matrika_openid::request::Asked;
use matrika_registry::identity::{Subject, account, provider};
use matrika_registry::secret::Token;
use matrika_registry::sign_in::Method;
use matrika_registry::value::Handle;
use matrika_web::{Page, Reply, Text};

use super::Flow;
use super::consent::Provider;
use super::way::Way;

/// What the page says of the last submission.
#[derive(Default)]
pub struct Shown {
    pub way: Option<Way>,
    /// The code has been sent, and is asked for.
    pub asks_for_code: bool,
    pub handle: String,
    pub handle_missing: bool,
    /// The password or the code.
    pub secret_missing: bool,
    pub message: Option<String>,
    pub throttled: bool,
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    t: Text<'a>,
    provider: Provider<'a>,
    /// Set when the request names the person.
    identifier: Option<String>,
    ways: Vec<Way>,
    way: Way,
    /// The ways that a Base provider would like.
    preferred: Vec<String>,
    is_demand: bool,
    portal: Option<&'a url::Url>,
    set_up: Option<String>,
    shown: &'a Shown,
    csrf: String,
    once: Token,
}

pub(super) enum Named {
    /// The person types the handle.
    Not,
    Handle(Handle),
    Unanswerable,
}

impl Flow<'_, '_> {
    pub(super) async fn sign_in_page(&mut self, shown: Shown) -> Reply {
        let (op, t) = (self.visit.site, self.visit.t);
        let identifier = match self.named().await? {
            Named::Not => None,
            Named::Handle(handle) => Some(op.urls.of_handle(&handle)),
            Named::Unanswerable => {
                return self.decline("unknown-identity", self.request.to.error(Fault::UnknownIdentity)).await;
            }
        };
        let contract = provider::contract(&op.database, &self.request.to.realm).await?;
        let wanted = self.wanted(contract.as_ref());
        let ways = wanted.ways(op.desk.is_some());
        let Some(&way) = ways.iter().find(|way| Some(**way) == shown.way).or(ways.first()) else {
            return self.decline("method-not-offered", self.request.to.cancel()).await;
        };
        let content = SignInPage {
            t,
            provider: self.provider(contract.as_ref()),
            preferred: ways
                .iter()
                .filter(|way| !wanted.is_demand && wanted.is_met_by(way.methods()))
                .map(|way| t.get(&format!("way-{way}")))
                .collect(),
            is_demand: wanted.is_demand,
            portal: op.config.portal.url.as_ref(),
            set_up: self.detour("account/security", &[]).filter(|_| way != Way::Password),
            identifier,
            ways,
            way,
            shown: &shown,
            csrf: self.visit.visitor.csrf(),
            once: Token::generate(),
        };
        let status = if shown.throttled { StatusCode::TOO_MANY_REQUESTS } else { StatusCode::OK };
        Ok(self.visit.page(&Page::new(t.get("sign-in-title"), &content).status(status).leads_to(&self.request.to.url)))
    }

    pub(super) async fn named(&self) -> Result<Named> {
        let (op, asked) = (self.visit.site, &self.request.asked);
        let Asked::Person { local, .. } = asked else { return Ok(Named::Not) };
        let Some(subject) = op.urls.subject(local) else { return Ok(Named::Unanswerable) };
        Ok(match (account::find(&op.database, &subject).await?, subject) {
            (Some(account), _) if asked.is_answered_by(&account, &op.urls) => Named::Handle(account.handle),
            // It fails as a wrong password does.
            (None, Subject::Handle(handle)) => Named::Handle(handle),
            _ => Named::Unanswerable,
        })
    }
}
