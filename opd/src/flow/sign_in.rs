//! The sign-in page.

use askama::Template;
use hyper::StatusCode;
use matrika_identity::provider;
use matrika_store::secret::Token;
use matrika_value::Text;
use matrika_web::{Page, Reply};

use super::Flow;
use super::ask::{Decline, Named};
use super::consent::Provider;
use super::passkey::Ceremony;
use super::way::Way;

/// What the page says of the last submission.
#[derive(Default)]
pub struct Shown {
    pub way: Option<Way>,
    pub asks_for_code: bool,
    pub ceremony: Option<Ceremony>,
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
    /// The code that is asked for follows a right password.
    is_second_step: bool,
    portal: Option<&'a url::Url>,
    set_up: Option<String>,
    shown: &'a Shown,
    csrf: String,
    once: Token,
}

impl Flow<'_, '_> {
    /// Each step redirects to the page, and says in its query where the person is.
    pub(super) fn shown_by_query(&self) -> Shown {
        let (query, asked) = (&self.visit.query, self.asked_code());
        Shown {
            way: query.text("method").parse().ok(),
            asks_for_code: query.text("step") == "code" && asked.is_some(),
            handle: asked.map_or_else(|| self.ask.hint.clone(), |asked| asked.handle.to_string()),
            message: self.visit.t.find(&format!("step-{}", query.text("step"))),
            ..Shown::default()
        }
    }

    pub(super) async fn sign_in_page(&mut self, shown: Shown) -> Reply {
        let (op, t) = (self.visit.site, self.visit.t);
        let identifier = match self.ask.protocol.named(op).await? {
            Named::Not => None,
            Named::Handle(handle) => Some(op.urls.of_handle(&handle)),
            Named::Unanswerable => return self.decline(Decline::UnknownIdentity).await,
        };
        let contract = match self.ask.protocol.has_certificate() {
            true => provider::contract(&op.database, &self.ask.realm).await?,
            false => None,
        };
        let wanted = self.wanted(contract.as_ref());
        let ways = wanted.ways(op.desk.is_some(), op.passkeys.is_some());
        let Some(&way) = ways.iter().find(|way| Some(**way) == shown.way).or(ways.first()) else {
            return self.decline(Decline::MethodNotOffered).await;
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
            is_second_step: self.asked_code().is_some_and(|asked| asked.is_second_factor),
            portal: op.config.portald.url.as_ref(),
            set_up: self.detour("account/security", &[]).filter(|_| way != Way::Password),
            identifier,
            ways,
            way,
            shown: &shown,
            csrf: self.visit.visitor.csrf(),
            once: Token::generate(),
        };
        let status = if shown.throttled { StatusCode::TOO_MANY_REQUESTS } else { StatusCode::OK };
        Ok(self.visit.page(&Page::new(t.get("sign-in-title"), &content).status(status).leads_to(&self.ask.back)))
    }
}
