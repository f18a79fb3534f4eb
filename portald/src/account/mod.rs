//! The pages of a signed-in person. Every page acts on the session's own account; none takes an
//! account from the request.
//!
//! Each child module adds methods to [`Account`]: one that shows a page, and a `submit_*` one that
//! handles the page's forms.

mod channels;
mod contact;
mod factors;
mod groups;
mod history;
mod overview;
mod picture;
mod profile;
mod relying_parties;
mod rules;
mod security;
pub mod session;
mod validation;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_web::{Cell, Form, FormBuilder, MenuItem, PageBuilder, Reply};

use crate::{RequestContext, page};

/// The account pages. A variant's string is both its path and its action in the request log.
#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Route {
    #[strum(to_string = "account")]
    Overview,
    #[strum(to_string = "account/contact")]
    Contact,
    #[strum(to_string = "account/channels")]
    Channels,
    #[strum(to_string = "account/profile")]
    Profile,
    #[strum(to_string = "account/addresses")]
    Addresses,
    #[strum(to_string = "account/links")]
    Links,
    #[strum(to_string = "account/security")]
    Security,
    #[strum(to_string = "account/factors")]
    Factors,
    #[strum(to_string = "account/providers")]
    RelyingParties,
    #[strum(to_string = "account/provider")]
    RelyingParty,
    #[strum(to_string = "account/group")]
    Group,
    #[strum(to_string = "account/validation")]
    Validation,
    #[strum(to_string = "account/validation.pdf")]
    ValidationRequest,
    #[strum(to_string = "account/history")]
    History,
    #[strum(to_string = "account/data.json")]
    Export,
    #[strum(to_string = "account/end")]
    End,
}

/// Each menu item's route, and the id of its message `menu-<id>`.
const MENU: [(Route, &str); 7] = [
    (Route::Overview, "overview"),
    (Route::Contact, "contact"),
    (Route::Profile, "profile"),
    (Route::Security, "security"),
    (Route::RelyingParties, "providers"),
    (Route::Validation, "validation"),
    (Route::History, "history"),
];

impl Route {
    fn path(self) -> String {
        format!("/{self}")
    }

    /// Links to this page with `value` in the query parameter `name`, and as the link's text.
    fn link<'a>(self, name: &str, value: &str) -> Cell<'a> {
        let query = Form::default().with(name, value).encode();
        Cell::link(format!("/{self}?{query}"), value.into())
    }

    /// Returns the menu item under which this page belongs.
    fn menu_item(self) -> Self {
        match self {
            Self::Channels => Self::Contact,
            Self::Addresses | Self::Links => Self::Profile,
            Self::RelyingParty | Self::Group => Self::RelyingParties,
            Self::Factors => Self::Security,
            Self::End => Self::Overview,
            route => route,
        }
    }
}

/// A request to an account page by the signed-in owner.
struct AccountPages<'c, 'a> {
    ctx: &'c mut RequestContext<'a>,
    owner: Owner,
    route: Route,
}

/// Checks the session, handles the submitted form if there is one, and shows the page.
pub async fn handle(ctx: &mut RequestContext<'_>, route: Route) -> Reply {
    session::remember_paused_sign_in(ctx);
    let owner = match session::owner(ctx).await? {
        Some(owner) if !is_form_of_another_account(ctx, &owner) => owner,
        _ if ctx.submitted.is_sent() => return Ok(refuse_signed_out_form(ctx, route)),
        _ => return Ok(session::sign_in(ctx)),
    };
    ctx.update_record(|record| record.with_actor(owner.handle.as_str()));

    let mut account = AccountPages { ctx, owner, route };
    if account.ctx.submitted.is_sent()
        && let Some(response) = account.submit().await?
    {
        return Ok(response);
    }
    account.page().await
}

/// Detects a form that was left open while someone else signed in, and so must be refused.
fn is_form_of_another_account(ctx: &RequestContext<'_>, owner: &Owner) -> bool {
    ctx.submitted.is_sent() && ctx.submitted.values.text("account") != owner.account_id.to_string()
}

fn refuse_signed_out_form(ctx: &mut RequestContext<'_>, route: Route) -> Response {
    ctx.update_record(|record| record.with_result("signed-out"));
    let id = if route == Route::End {
        "ended-before"
    } else {
        "signed-out"
    };
    let page = page::builder(ctx, id).links([("/account", "account")]);
    ctx.page(
        &page
            .build()
            .status(StatusCode::FORBIDDEN)
            .without_language_switch(),
    )
}

/// Splits a form's id, such as `end_session:7`, into the action and its argument, if any.
fn action_and_argument(form: &Form) -> (&str, &str) {
    let id = form.text("do");
    id.split_once(':').unwrap_or((id, ""))
}

impl<'a> AccountPages<'_, 'a> {
    /// Handles the submitted form. Returns `None` if the page is to be shown again.
    async fn submit(&mut self) -> Result<Option<Response>> {
        if self.form_needs_fresh_sign_in() && !self.is_fresh() {
            self.ctx
                .update_record(|record| record.with_result("not-fresh"));
            return Ok(None);
        }

        let form = self.ctx.submitted.values.clone();
        match self.route {
            Route::Overview => self.sign_out().await.map(Some),
            Route::Contact => self.submit_contact(&form).await,
            Route::Channels => self.submit_channel(&form).await,
            Route::Profile | Route::Addresses | Route::Links => self.submit_profile(&form).await,
            Route::Security => self.submit_security(&form).await,
            Route::Factors => self.submit_factors(&form).await,
            Route::RelyingParty => self.submit_relying_party(&form).await,
            Route::RelyingParties | Route::Group => self.submit_group(&form).await,
            Route::Validation => self.submit_validation().await,
            Route::History => self.submit_retention(&form).await,
            Route::End => self.submit_end(&form).await,
            Route::ValidationRequest | Route::Export => Ok(None),
        }
    }

    async fn page(&mut self) -> Reply {
        match self.route {
            Route::Overview => self.overview().await,
            Route::Contact => self.contact().await,
            Route::Channels => self.channels().await,
            Route::Profile | Route::Addresses | Route::Links => self.profile().await,
            Route::Security => self.security().await,
            Route::Factors => self.factors().await,
            Route::RelyingParties => self.relying_parties().await,
            Route::RelyingParty => self.relying_party().await,
            Route::Group => self.group().await,
            Route::Validation => self.validation(None).await,
            Route::ValidationRequest => self.validation_request().await,
            Route::History => self.history().await,
            Route::Export => self.export().await,
            Route::End => Ok(self.end()),
        }
    }

    /// Starts a page that has the account's menu, and a link back to a paused sign-in if any.
    fn page_builder(&self, id: &str) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let menu = MENU.map(|(route, id)| MenuItem {
            href: route.path(),
            text: t.get(&format!("menu-{id}")),
            is_current: route == self.route.menu_item(),
        });

        let mut page = page::builder(self.ctx, id).menu(menu.into());
        if session::has_paused_sign_in(self.ctx) {
            page = page.message("warn", Cell::link("/resume".into(), t.get("resume")));
        }
        page
    }

    /// Starts a form that can be submitted only for this account.
    fn fields(&self, id: &str, initial: Form) -> FormBuilder<'a> {
        page::fields(self.ctx, id, initial).hidden("account", self.owner.account_id)
    }

    /// Starts a form that has no initial values and a secondary button.
    fn button(&self, id: &str) -> FormBuilder<'a> {
        self.fields(id, Form::default()).quiet()
    }

    fn show(&self, page: &PageBuilder<'_>) -> Reply {
        Ok(page::show(self.ctx, page))
    }

    /// If the change was made, redirects to this page with the message `done-<outcome>`.
    fn done(&self, is_done: bool, outcome: &str) -> Option<Response> {
        is_done.then(|| page::done(&self.route.path(), Form::default(), outcome))
    }

    /// Whether the submitted form could lock the owner out, and so needs a recent sign-in.
    fn form_needs_fresh_sign_in(&self) -> bool {
        match self.route {
            Route::Channels | Route::Factors | Route::End => true,
            Route::Security => !self.ctx.submitted.form_id().starts_with("end_session"),
            _ => false,
        }
    }

    /// Whether the owner signed in within the last few minutes.
    fn is_fresh(&self) -> bool {
        self.ctx.now < self.owner.authenticated_at + self.ctx.app.config.sign_in.fresh_lifetime
    }

    /// Starts a page whose forms need a recent sign-in. Without one, it links to signing in again.
    fn sensitive_page(&self, id: &str) -> PageBuilder<'a> {
        let page = self.page_builder(id);
        if self.is_fresh() {
            return page;
        }
        let href = format!("/sign-in?next={}", self.route);
        page.message("warn", Cell::link(href, self.ctx.t.get("sign-in-again")))
    }
}
