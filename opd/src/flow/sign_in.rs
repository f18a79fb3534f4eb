//! The sign-in page.

use askama::Template;
use hyper::StatusCode;
use matrika_identity::relying_party;
use matrika_store::secret::Token;
use matrika_value::Text;
use matrika_web::{Page, Reply};

use super::Flow;
use super::consent::SiteLabel;
use super::option::SignInOption;
use super::passkey::Ceremony;
use super::request::{Decline, Named};

/// What the page says of the last submission.
#[derive(Default)]
pub struct Shown {
    pub option: Option<SignInOption>,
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
    provider: SiteLabel<'a>,
    /// Set when the request names the person.
    identifier: Option<String>,
    options: Vec<SignInOption>,
    option: SignInOption,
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
        let (query, asked) = (&self.ctx.query, self.asked_code());
        Shown {
            option: query.text("method").parse().ok(),
            asks_for_code: query.text("step") == "code" && asked.is_some(),
            handle: asked.map_or_else(
                || self.request.hint.clone(),
                |asked| asked.handle.to_string(),
            ),
            message: self.ctx.t.find(&format!("step-{}", query.text("step"))),
            ..Shown::default()
        }
    }

    pub(super) async fn sign_in_page(&mut self, shown: Shown) -> Reply {
        let (op, t) = (self.ctx.site, self.ctx.t);
        let identifier = match self.request.protocol.named(op).await? {
            Named::Not => None,
            Named::Handle(handle) => Some(op.urls.of_handle(&handle)),
            Named::Unanswerable => return self.decline(Decline::UnknownIdentity).await,
        };
        let contract = match self.request.protocol.has_certificate() {
            true => relying_party::contract(&op.database, &self.request.realm).await?,
            false => None,
        };
        let wanted = self.wanted(contract.as_ref());
        let options = wanted.options(op.certificate_endpoint.is_some(), op.passkeys.is_some());
        let Some(&option) = options
            .iter()
            .find(|option| Some(**option) == shown.option)
            .or(options.first())
        else {
            return self.decline(Decline::MethodNotOffered).await;
        };
        let content = SignInPage {
            t,
            provider: self.provider(contract.as_ref()),
            preferred: options
                .iter()
                .filter(|option| !wanted.is_demand && wanted.is_met_by(option.methods()))
                .map(|option| t.get(&format!("way-{option}")))
                .collect(),
            is_demand: wanted.is_demand,
            is_second_step: self
                .asked_code()
                .is_some_and(|asked| asked.is_second_factor),
            portal: op.config.portald.url.as_ref(),
            set_up: self
                .detour("account/security", &[])
                .filter(|_| option != SignInOption::Password),
            identifier,
            options,
            option,
            shown: &shown,
            csrf: self.ctx.browser.csrf(),
            once: Token::generate(),
        };
        let status = if shown.throttled {
            StatusCode::TOO_MANY_REQUESTS
        } else {
            StatusCode::OK
        };
        Ok(self.ctx.page(
            &Page::new(t.get("sign-in-title"), &content)
                .status(status)
                .leads_to(&self.request.back),
        ))
    }
}
