//! The pages of someone who is signed in. Each acts on the session's own account, and takes no name of one.

mod channels;
mod contact;
mod factors;
mod groups;
mod history;
mod overview;
mod picture;
mod profile;
mod providers;
mod rules;
mod security;
pub mod session;
mod validation;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_web::{Cell, Form, FormBuilder, PageBuilder, Reply};

use crate::{RequestContext, page};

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
    Providers,
    #[strum(to_string = "account/provider")]
    Provider,
    #[strum(to_string = "account/group")]
    Group,
    #[strum(to_string = "account/validation")]
    Validation,
    #[strum(to_string = "account/validation.pdf")]
    ValidationRequest,
    #[strum(to_string = "account/history")]
    History,
    #[strum(to_string = "account/data.json")]
    Data,
    #[strum(to_string = "account/end")]
    End,
}

const MENU: [(Route, &str); 7] = [
    (Route::Overview, "overview"),
    (Route::Contact, "contact"),
    (Route::Profile, "profile"),
    (Route::Security, "security"),
    (Route::Providers, "providers"),
    (Route::Validation, "validation"),
    (Route::History, "history"),
];

impl Route {
    fn path(self) -> String {
        format!("/{self}")
    }

    fn link(self, name: &str, value: &str) -> String {
        format!("/{self}?{}", Form::default().with(name, value).encode())
    }

    /// The entry of the menu that it is found under.
    fn tab(self) -> Self {
        match self {
            Self::Channels => Self::Contact,
            Self::Addresses | Self::Links => Self::Profile,
            Self::Provider | Self::Group => Self::Providers,
            Self::Factors => Self::Security,
            Self::End => Self::Overview,
            route => route,
        }
    }
}

struct Account<'v, 'a> {
    ctx: &'v mut RequestContext<'a>,
    owner: Owner,
    route: Route,
}

pub async fn answer(ctx: &mut RequestContext<'_>, route: Route) -> Reply {
    session::note_detour(ctx);
    // A form that was left open must not change whoever has signed in since.
    let is_theirs = |owner: &Owner| {
        !ctx.submitted.is_sent()
            || ctx.submitted.values.text("account") == owner.account_id.to_string()
    };
    let owner = match session::owner(ctx).await?.filter(is_theirs) {
        Some(owner) => owner,
        None if ctx.submitted.is_sent() => {
            ctx.update_record(|record| record.ended("signed-out"));
            let sheet = page::sheet(
                ctx,
                if route == Route::End {
                    "ended-before"
                } else {
                    "signed-out"
                },
            )
            .links([("/account", "account")]);
            return Ok(ctx.page(&sheet.page().status(StatusCode::FORBIDDEN).once()));
        }
        None => return Ok(session::sign_in(ctx)),
    };
    ctx.update_record(|record| record.by(owner.handle.as_str()));
    let mut account = Account { ctx, owner, route };
    if account.ctx.submitted.is_sent()
        && let Some(next) = account.take().await?
    {
        return Ok(next);
    }
    account.page().await
}

impl<'a> Account<'_, 'a> {
    /// Acts on a form. With `None`, its page is shown again.
    async fn take(&mut self) -> Result<Option<Response>> {
        let form = self.ctx.submitted.values.clone();
        let needs_freshness = matches!(
            self.route,
            Route::Channels | Route::Security | Route::Factors | Route::End
        ) && !(self.route == Route::Security
            && form.text("do").starts_with("end_session"));
        if needs_freshness && !self.is_fresh() {
            self.ctx.update_record(|record| record.ended("not-fresh"));
            return Ok(None);
        }
        match self.route {
            Route::Overview => self.sign_out().await.map(Some),
            Route::Contact => self.take_contact(&form).await,
            Route::Channels => self.take_channel(&form).await,
            Route::Profile | Route::Addresses | Route::Links => self.take_profile(&form).await,
            Route::Security => self.take_security(&form).await,
            Route::Factors => self.take_factors(&form).await,
            Route::Provider => self.take_provider(&form).await,
            Route::Providers | Route::Group => self.take_group(&form).await,
            Route::Validation => self.take_validation().await,
            Route::History => self.take_retention(&form).await,
            Route::End => self.take_end(&form).await,
            Route::ValidationRequest | Route::Data => Ok(None),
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
            Route::Providers => self.providers().await,
            Route::Provider => self.provider().await,
            Route::Group => self.group().await,
            Route::Validation => self.validation(None).await,
            Route::ValidationRequest => self.validation_request().await,
            Route::History => self.history().await,
            Route::Data => self.data().await,
            Route::End => Ok(self.end()),
        }
    }

    fn sheet(&self, id: &str) -> PageBuilder<'a> {
        let t = self.ctx.t;
        let menu = MENU.map(|(route, id)| {
            (
                route.path(),
                t.get(&format!("menu-{id}")),
                route == self.route.tab(),
            )
        });
        let resume =
            session::is_on_detour(self.ctx).then(|| Cell::Link("/resume".into(), t.get("resume")));
        resume.into_iter().fold(
            page::sheet(self.ctx, id).menu(menu.into()),
            |sheet, link| sheet.message("warn", link),
        )
    }

    fn fields(&self, id: &str, initial: Form) -> FormBuilder<'a> {
        page::fields(self.ctx, id, initial).hidden("account", self.owner.account_id)
    }

    /// A form that is only a button.
    fn button(&self, id: &str) -> FormBuilder<'a> {
        self.fields(id, Form::default()).quiet()
    }

    fn show(&self, sheet: &PageBuilder<'_>) -> Reply {
        Ok(page::show(self.ctx, sheet))
    }

    /// Back to this page, if the change was made.
    fn done(&self, is_done: bool, what: &str) -> Option<Response> {
        is_done.then(|| page::done(&self.route.path(), Form::default(), what))
    }

    /// What could lock the owner out needs a sign-in of the last few minutes.
    fn is_fresh(&self) -> bool {
        self.ctx.now < self.owner.authenticated_at + self.ctx.site.config.sign_in.fresh_lifetime
    }

    fn ask_for_freshness(&self, sheet: PageBuilder<'a>) -> PageBuilder<'a> {
        let link = Cell::Link(
            format!("/sign-in?next={}", self.route),
            self.ctx.t.get("sign-in-again"),
        );
        if self.is_fresh() {
            sheet
        } else {
            sheet.message("warn", link)
        }
    }
}
