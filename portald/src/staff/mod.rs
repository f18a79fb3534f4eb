//! The staff's site. [`Route::allowed_roles`] says who may open each path, and every request is
//! logged under the member's name.
//!
//! Each child module adds methods to [`Staff`]: one that shows a page, and a `submit_*` one that
//! handles the page's forms.

mod certificates;
mod clients;
mod contacts;
mod home;
mod legal;
mod mail;
mod members;
mod papers;
mod parameters;
mod post;
mod registrars;
mod relying_parties;
mod requests;
mod session;
mod usage;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_validation::staff::member::{Member, Role};
use matrika_value::{Handle, Time};
use matrika_web::response::see_other;
use matrika_web::{Cell, Form, FormBuilder, MenuItem, PageBuilder, Reply};

use crate::{RequestContext, page};

/// The most rows that a list shows.
const MAX_ROWS: u32 = 100;
const MAX_LOGGED_QUERY_PARAMETERS: usize = 10;
const MAX_LOGGED_FORM_FIELDS: usize = 50;

/// The staff's pages. A variant's string is its path, its action in the request log, and part of
/// the ids of its messages.
#[derive(Clone, Copy, PartialEq, strum::Display, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Route {
    #[strum(serialize = "", to_string = "home")]
    Home,
    SignIn,
    Enrol,
    Contacts,
    Contact,
    Validate,
    Document,
    Amend,
    Authority,
    Mail,
    Message,
    Requests,
    Request,
    Post,
    Letter,
    #[strum(to_string = "providers")]
    RelyingParties,
    #[strum(to_string = "provider")]
    RelyingParty,
    Clients,
    Client,
    Registrars,
    Registrar,
    Usage,
    Parameters,
    Members,
    Member,
}

const MENU: [Route; 11] = [
    Route::Home,
    Route::Contacts,
    Route::Mail,
    Route::Requests,
    Route::Post,
    Route::RelyingParties,
    Route::Clients,
    Route::Registrars,
    Route::Usage,
    Route::Parameters,
    Route::Members,
];

impl Route {
    /// Returns the roles that may open this page. A member needs any one of them.
    fn allowed_roles(self) -> &'static [Role] {
        use Role::{Admin, Contracts, Legal, Support, Verifier};
        match self {
            Self::Home | Self::SignIn | Self::Enrol => {
                &[Support, Verifier, Contracts, Legal, Admin]
            }
            Self::Contacts | Self::Contact => &[Support, Verifier, Legal],
            Self::Validate => &[Verifier],
            Self::Document => &[Verifier, Legal],
            Self::Amend | Self::Authority => &[Legal],
            Self::Mail | Self::Message => &[Verifier],
            Self::Requests | Self::Request => &[Verifier],
            Self::Post | Self::Letter => &[Support],
            Self::RelyingParties | Self::RelyingParty => &[Contracts],
            Self::Clients | Self::Client => &[Contracts],
            Self::Registrars | Self::Registrar => &[Contracts],
            Self::Usage => &[Contracts],
            Self::Parameters => &[Admin],
            Self::Members | Self::Member => &[Admin],
        }
    }

    /// Returns the menu item under which this page belongs.
    fn menu_item(self) -> Self {
        match self {
            Self::SignIn | Self::Enrol => Self::Home,
            Self::Contact | Self::Validate | Self::Document | Self::Amend | Self::Authority => {
                Self::Contacts
            }
            Self::Message => Self::Mail,
            Self::Request => Self::Requests,
            Self::Letter => Self::Post,
            Self::RelyingParty => Self::RelyingParties,
            Self::Client => Self::Clients,
            Self::Registrar => Self::Registrars,
            Self::Member => Self::Members,
            route => route,
        }
    }

    /// Whether the values of this page's forms go into the request log. These forms hold no secret
    /// and nobody's identity data.
    fn logs_form_values(self) -> bool {
        matches!(
            self.menu_item(),
            Self::RelyingParties | Self::Registrars | Self::Parameters | Self::Members
        )
    }

    pub fn takes_upload(self) -> bool {
        matches!(
            self,
            Self::Validate | Self::Request | Self::RelyingParty | Self::Registrar
        )
    }

    fn path(self) -> String {
        format!("/{self}")
    }

    /// Returns the URL of this page for one subject, which goes in the query parameter `of`.
    fn url_for(self, subject: impl ToString) -> String {
        let query = Form::default().with("of", subject).encode();
        format!("/{self}?{query}")
    }

    /// Links to this page for one subject, with the subject as the link's text.
    fn link<'a>(self, subject: impl ToString) -> Cell<'a> {
        let subject = subject.to_string();
        Cell::link(self.url_for(&subject), subject)
    }
}

/// A request by a signed-in member of staff.
struct Staff<'c, 'a> {
    ctx: &'c mut RequestContext<'a>,
    member: Member,
    route: Route,
    /// The handle, id, code or realm that the page is about, from the query parameter `of`.
    subject: String,
}

/// The result of a page or of a form's handler. From a page, `None` means that its subject does not
/// exist. From a handler, it means that the page is to be shown again.
type OptionalReply = Result<Option<Response>>;

/// Checks the session and the member's roles, handles the submitted form if there is one, and shows
/// the page.
pub async fn handle(ctx: &mut RequestContext<'_>, route: Route) -> Reply {
    let member = match route {
        Route::SignIn => return session::sign_in(ctx).await,
        Route::Enrol => return session::enrol(ctx).await,
        _ => session::member(ctx).await?,
    };
    let Some(member) = member else {
        if ctx.is_post() {
            return Ok(ctx.notice(StatusCode::FORBIDDEN, "signed-out", None));
        }
        return Ok(see_other(&Route::SignIn.path()));
    };

    let query = ctx.query.clone();
    ctx.update_record(|record| record.with_actor(member.name.as_str()));
    for (name, value) in query.pairs().take(MAX_LOGGED_QUERY_PARAMETERS) {
        ctx.update_record(|record| record.with(name, value));
    }

    let mut staff = Staff {
        ctx,
        member,
        route,
        subject: query.text("of").into(),
    };
    if !staff.may_open(route) {
        return Ok(staff.ctx.notice(StatusCode::FORBIDDEN, "forbidden", None));
    }

    if staff.ctx.submitted.is_sent()
        && let Some(response) = staff.submit().await?
    {
        return Ok(response);
    }
    match staff.page().await? {
        Some(response) => Ok(response),
        None => Ok(page::not_found(staff.ctx)),
    }
}

impl<'a> Staff<'_, 'a> {
    fn may_open(&self, route: Route) -> bool {
        let allowed = route.allowed_roles();
        allowed.iter().any(|role| self.member.roles.contains(role))
    }

    async fn submit(&mut self) -> OptionalReply {
        let form = self.ctx.submitted.values.clone();
        if self.route.logs_form_values() {
            self.log_form_values(&form);
        }

        match self.route {
            Route::Home => self.sign_out().await,
            Route::Validate => self.submit_checklist(&form).await,
            Route::Amend => self.submit_amendment(&form).await,
            Route::Authority => self.submit_export(&form).await,
            Route::Message => self.submit_message(&form).await,
            Route::Request => self.submit_request(&form).await,
            Route::Post => self.submit_post(&form).await,
            Route::RelyingParty => self.submit_relying_party(&form).await,
            Route::Client => self.submit_client(&form).await,
            Route::Registrar => self.submit_registrar(&form).await,
            Route::Parameters => self.submit_parameters(&form).await,
            Route::Members | Route::Member => self.submit_member(&form).await,
            _ => Ok(None),
        }
    }

    /// Adds the filled-in fields to the request log, without the hidden ones that every form has.
    fn log_form_values(&mut self, form: &Form) {
        let entered = form
            .pairs()
            .filter(|(name, value)| !value.is_empty() && !["csrf", "once", "do"].contains(name));
        for (name, value) in entered.take(MAX_LOGGED_FORM_FIELDS) {
            self.ctx.update_record(|record| record.with(name, value));
        }
    }

    async fn page(&mut self) -> OptionalReply {
        match self.route {
            Route::Home | Route::SignIn | Route::Enrol => self.home().await,
            Route::Contacts => self.contacts().await,
            Route::Contact => self.contact().await,
            Route::Validate => self.checklist().await,
            Route::Document => self.document().await,
            Route::Amend => self.amendment().await,
            Route::Authority => self.export(),
            Route::Mail => self.mail().await,
            Route::Message => self.message().await,
            Route::Requests => self.requests().await,
            Route::Request => self.request().await,
            Route::Post => self.post().await,
            Route::Letter => self.letter().await,
            Route::RelyingParties => self.relying_parties().await,
            Route::RelyingParty => self.relying_party().await,
            Route::Clients => self.clients().await,
            Route::Client => self.client().await,
            Route::Registrars => self.registrars().await,
            Route::Registrar => self.registrar().await,
            Route::Usage => self.usage().await,
            Route::Parameters => self.parameters().await,
            Route::Members => self.members().await,
            Route::Member => self.member_details().await,
        }
    }

    /// Starts the current route's page, with the messages `staff-<route>-title` and `staff-<route>`
    /// and a menu of the pages that the member may open.
    fn page_builder(&self) -> PageBuilder<'a> {
        let menu = MENU
            .into_iter()
            .filter(|route| self.may_open(*route))
            .map(|route| MenuItem {
                href: route.path(),
                text: self.ctx.t.get(&format!("staff-{route}-title")),
                is_current: route == self.route.menu_item(),
            });
        page::builder(self.ctx, &format!("staff-{}", self.route)).menu(menu.collect())
    }

    fn fields(&self, id: &str, initial: Form) -> FormBuilder<'a> {
        page::fields(self.ctx, id, initial)
    }

    /// Starts a form that has no initial values and a secondary button.
    fn button(&self, id: &str) -> FormBuilder<'a> {
        self.fields(id, Form::default()).quiet()
    }

    fn show(&self, page: &PageBuilder<'_>) -> OptionalReply {
        Ok(Some(page::show(self.ctx, page)))
    }

    /// If the change was made, redirects to `next`. The subject is kept, unless `next` is one of
    /// the menu's pages, which have none.
    fn done(&self, is_done: bool, next: Route) -> OptionalReply {
        if !is_done {
            return Ok(None);
        }
        let mut query = Form::default();
        if !MENU.contains(&next) {
            query = query.with("of", &self.subject);
        }
        Ok(Some(page::done(&next.path(), query, "saved")))
    }

    /// Parses the subject as a handle. A malformed one becomes an empty handle, which nothing has.
    fn subject_handle(&self) -> Handle {
        self.subject.parse().unwrap_or_default()
    }

    /// Parses the subject as a row's id. A malformed one becomes 0, which no row has.
    fn subject_id(&self) -> i64 {
        self.subject.parse().unwrap_or_default()
    }

    fn time(&self, time: Time) -> Cell<'a> {
        page::time(self.ctx, time).into()
    }

    fn yes_or_no(&self, value: bool) -> Cell<'a> {
        self.ctx.t.get(if value { "yes" } else { "no" }).into()
    }
}
