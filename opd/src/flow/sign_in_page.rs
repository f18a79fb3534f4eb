//! Renders the sign-in page.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_identity::credential::sms::CodeRole;
use matrika_identity::relying_party::{self, Contract};
use matrika_identity::sign_in::second_factor;
use matrika_store::secret::Token;
use matrika_value::Text;
use matrika_web::{Page, Reply};

use super::option::{self, SignInOption, Stage};
use super::passkey_ceremony::{Ceremony, offer_discovery};
use super::protocol::{Decline, NamedUser, Protocol};
use super::relying_party::RelyingPartyLabel;
use super::session;
use super::state::Flow;

/// The state of the sign-in form: what it asks for, what the person entered, and what was wrong.
#[derive(Default)]
pub struct SignInForm {
    /// The option that the person chose.
    pub option: Option<SignInOption>,
    pub stage: Stage,
    /// The fields of [`Stage::Challenge`], which a method has rendered from its own template.
    pub challenge_html: String,
    pub handle: String,
    pub handle_missing: bool,
    /// Whether the password or the code was left empty.
    pub secret_missing: bool,
    /// An error to show above the form.
    pub message: Option<String>,
    /// Whether a rate limit refused the submission.
    pub throttled: bool,
}

impl SignInForm {
    pub fn with_message(self, message: String) -> Self {
        Self {
            message: Some(message),
            ..self
        }
    }

    pub fn throttled_with(self, message: String) -> Self {
        Self {
            throttled: true,
            ..self.with_message(message)
        }
    }
}

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignInPage<'a> {
    t: Text<'a>,
    relying_party: RelyingPartyLabel<'a>,
    /// The person's identifier, if the request names them.
    identifier: Option<String>,
    options: Vec<SignInOption>,
    /// The selected tab.
    option: SignInOption,
    /// The id of the main button's text.
    button: &'static str,
    /// The names of the options that the relying party prefers but cannot insist on.
    preferred: Vec<String>,
    /// Whether weaker options are hidden because the relying party insists.
    is_demand: bool,
    /// Whether the code that is asked for follows a right password.
    is_second_factor: bool,
    /// Whether the page offers to send a code by SMS.
    offers_sms: bool,
    /// The ceremony in which the browser may offer its own passkeys.
    discovery: Option<Ceremony>,
    recover_url: Option<String>,
    register_url: Option<String>,
    /// The account page on which the selected option is set up.
    set_up_url: Option<String>,
    form: &'a SignInForm,
    csrf: String,
    /// A value that is unique to this rendering, by which a double click is recognised.
    once: Token,
}

impl<P: Protocol> Flow<'_, '_, P> {
    /// Reads the form's state from the page's URL, where a tab's link or the last step put it.
    pub fn form_from_query(&self) -> SignInForm {
        let query = &self.ctx.query;
        let step = query.text("step");
        let mut form = SignInForm {
            option: query.text("method").parse().ok(),
            message: self.ctx.t.find(&format!("step-{step}")),
            ..SignInForm::default()
        };

        match self.code_challenge() {
            Some(challenge) => {
                // Before a right password, this could tell whose an e-mail address is.
                if challenge.role == CodeRole::SecondFactor {
                    form.handle = challenge.handle.to_string();
                }
                if step == "code" {
                    form.stage = Stage::Code;
                }
            }
            None => form.handle = self.request.login_hint.clone(),
        }
        form
    }

    /// Shows the sign-in page, or declines the request if nobody could sign in for it.
    pub async fn sign_in_page(&mut self, form: SignInForm) -> Reply {
        let op = self.ctx.app;
        let t = self.ctx.t;
        let identifier = match self.protocol.named_user(op).await? {
            NamedUser::Unspecified => None,
            NamedUser::Handle(handle) => Some(op.urls.of_handle(&handle)),
            NamedUser::Unknown => return self.decline(Decline::UnknownIdentity).await,
        };

        let contract = self.load_contract().await?;
        let policy = self.strength_policy(contract.as_ref());
        let options = option::offered(SignInOption::available(op), &policy);
        let Some(option) = option::selected(&options, form.option) else {
            return self.decline(Decline::MethodNotOffered).await;
        };

        let preferred = options
            .iter()
            .filter(|option| policy.prefers(option.methods()))
            .map(|option| t.get(&format!("way-{option}")))
            .collect();
        let set_up_url = if option.needs_set_up() {
            self.account_page_url("account/security", &[])
        } else {
            None
        };
        let may_discover = form.stage == Stage::Start && options.contains(&SignInOption::Passkey);
        let discovery = if may_discover {
            offer_discovery(self.ctx)?
        } else {
            None
        };
        let plain_url = |path| Some(format!("{}{path}", op.config.portald.url.as_ref()?));
        let code_role = self.code_challenge().map(|challenge| challenge.role);
        let content = SignInPage {
            t,
            relying_party: self.relying_party_label(contract.as_ref()),
            identifier,
            options,
            option,
            button: option.button(form.stage),
            preferred,
            is_demand: policy.is_demand(),
            is_second_factor: code_role == Some(CodeRole::SecondFactor),
            offers_sms: form.stage == Stage::Code && self.may_have_phone().await?,
            discovery,
            recover_url: self
                .account_page_url("recover", &[])
                .or_else(|| plain_url("recover")),
            register_url: self
                .account_page_url("register", &[])
                .or_else(|| plain_url("register")),
            set_up_url,
            form: &form,
            csrf: self.ctx.browser.csrf_token(),
            once: Token::generate(),
        };

        let status = if form.throttled {
            StatusCode::TOO_MANY_REQUESTS
        } else {
            StatusCode::OK
        };
        let page = Page::new(t.get("sign-in-title"), &content)
            .status(status)
            .allow_form_redirect_to(&self.request.return_url);
        Ok(self.ctx.page(&page))
    }

    /// Whether a code could go by SMS. Only someone who has given the password is told that it could not.
    async fn may_have_phone(&self) -> Result<bool> {
        match self.code_challenge() {
            Some(challenge) if challenge.role == CodeRole::SecondFactor => {
                Ok(second_factor::has_phone(&self.ctx.app.database, &challenge.handle).await?)
            }
            _ => Ok(true),
        }
    }

    /// Fills in the handle of the browser's session, if the request only wants a fresher sign-in.
    pub async fn with_signed_in_handle(&self, mut form: SignInForm) -> Result<SignInForm> {
        if form.handle.is_empty()
            && self.request.max_age.is_some()
            && let Some(signed_in) = session::current(self.ctx).await?
        {
            form.handle = signed_in.user.account.handle.to_string();
        }
        Ok(form)
    }

    /// Reads the realm's contract, unless the request could not prove one anyway.
    async fn load_contract(&self) -> Result<Option<Contract>> {
        if !self.protocol.has_certificate() {
            return Ok(None);
        }
        Ok(relying_party::contract(&self.ctx.app.database, &self.request.realm).await?)
    }
}
