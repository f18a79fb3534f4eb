//! The staff's site. One table says who may open each path, and every request is recorded under its member's name.

mod contacts;
mod legal;
mod members;
mod papers;
mod post;
mod providers;
mod queues;
mod registrars;
mod session;
mod usage;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_validation::staff::member::{Member, Role};
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Cell, Form, FormBuilder, PageBuilder, Reply};

use crate::{RequestContext, page};

/// The most rows in a list.
const MOST: u32 = 100;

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
    Providers,
    Provider,
    Registrars,
    Registrar,
    Usage,
    Parameters,
    Members,
    Member,
}

impl Route {
    /// The entry of the menu that it is found under, and the roles of which it needs one.
    fn place(self) -> (Self, &'static [Role]) {
        use Role::{Admin, Contracts, Legal, Support, Verifier};
        match self {
            Self::Home | Self::SignIn | Self::Enrol => {
                (Self::Home, &[Support, Verifier, Contracts, Legal, Admin])
            }
            Self::Contacts | Self::Contact => (Self::Contacts, &[Support, Verifier, Legal]),
            Self::Validate => (Self::Contacts, &[Verifier]),
            Self::Document => (Self::Contacts, &[Verifier, Legal]),
            Self::Amend | Self::Authority => (Self::Contacts, &[Legal]),
            Self::Mail | Self::Message => (Self::Mail, &[Verifier]),
            Self::Requests | Self::Request => (Self::Requests, &[Verifier]),
            Self::Post | Self::Letter => (Self::Post, &[Support]),
            Self::Providers | Self::Provider => (Self::Providers, &[Contracts]),
            Self::Registrars | Self::Registrar => (Self::Registrars, &[Contracts]),
            Self::Usage => (Self::Usage, &[Contracts]),
            Self::Parameters => (Self::Parameters, &[Admin]),
            Self::Members | Self::Member => (Self::Members, &[Admin]),
        }
    }

    pub fn takes_upload(self) -> bool {
        matches!(
            self,
            Self::Validate | Self::Request | Self::Provider | Self::Registrar
        )
    }

    fn path(self) -> String {
        format!("/{self}")
    }

    /// Each page of one thing has it in the parameter `of`.
    fn of(self, what: impl ToString) -> String {
        format!("/{self}?{}", Form::default().with("of", what).encode())
    }

    fn link<'a>(self, what: impl ToString) -> Cell<'a> {
        Cell::Link(self.of(what.to_string()), what.to_string())
    }
}

const MENU: [Route; 10] = {
    use Route::*;
    [
        Home, Contacts, Mail, Requests, Post, Providers, Registrars, Usage, Parameters, Members,
    ]
};

struct Staff<'v, 'a> {
    ctx: &'v mut RequestContext<'a>,
    member: Member,
    route: Route,
    /// What the page is about.
    subject: String,
}

pub async fn answer(ctx: &mut RequestContext<'_>, route: Route) -> Reply {
    let member = match route {
        Route::SignIn => return session::sign_in(ctx).await,
        Route::Enrol => return session::enrol(ctx).await,
        _ => session::member(ctx).await?,
    };
    let Some(member) = member else {
        return Ok(if ctx.is_post() {
            ctx.notice(StatusCode::FORBIDDEN, "signed-out", None)
        } else {
            see_other(&Route::SignIn.path())
        });
    };
    let query = ctx.query.clone();
    ctx.update_record(|record| {
        query
            .pairs()
            .take(10)
            .fold(record.by(member.name.as_str()), |record, (name, value)| {
                record.with(name, value)
            })
    });
    let mut staff = Staff {
        ctx,
        member,
        route,
        subject: query.text("of").into(),
    };
    if !staff.may(route) {
        return Ok(staff.ctx.notice(StatusCode::FORBIDDEN, "forbidden", None));
    } else if staff.ctx.submitted.is_sent()
        && let Some(next) = staff.take().await?
    {
        return Ok(next);
    }
    Ok(staff
        .page()
        .await?
        .unwrap_or_else(|| staff.ctx.notice(StatusCode::NOT_FOUND, "not-found", None)))
}

/// `None` if there is no such thing, or from a form, if its page is to be shown again.
type Answer = Result<Option<Response>>;

impl<'a> Staff<'_, 'a> {
    fn may(&self, route: Route) -> bool {
        route
            .place()
            .1
            .iter()
            .any(|role| self.member.roles.contains(role))
    }

    async fn take(&mut self) -> Answer {
        let form = self.ctx.submitted.values.clone();
        // These forms hold no secret and nobody's identity data.
        if matches!(
            self.route.place().0,
            Route::Providers | Route::Registrars | Route::Parameters | Route::Members
        ) {
            let entered = form.pairs().filter(|(name, value)| {
                !value.is_empty() && !["csrf", "once", "do"].contains(name)
            });
            self.ctx.update_record(|record| {
                entered
                    .take(50)
                    .fold(record, |record, (name, value)| record.with(name, value))
            });
        }
        match self.route {
            Route::Home => self.sign_out().await,
            Route::Validate => self.take_papers(&form).await,
            Route::Amend => self.take_amendment(&form).await,
            Route::Authority => self.take_export(&form).await,
            Route::Message => self.take_message(&form).await,
            Route::Request => self.take_request(&form).await,
            Route::Post => self.take_post().await,
            Route::Provider => self.take_provider(&form).await,
            Route::Registrar => self.take_registrar(&form).await,
            Route::Parameters => self.take_parameters(&form).await,
            Route::Members | Route::Member => self.take_member(&form).await,
            _ => Ok(None),
        }
    }

    async fn page(&mut self) -> Answer {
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
            Route::Providers => self.providers().await,
            Route::Provider => self.provider().await,
            Route::Registrars => self.registrars().await,
            Route::Registrar => self.registrar().await,
            Route::Usage => self.usage().await,
            Route::Parameters => self.parameters().await,
            Route::Members => self.members().await,
            Route::Member => self.one_member().await,
        }
    }

    /// Under the messages `staff-<route>-title` and `staff-<route>`.
    fn sheet(&self) -> PageBuilder<'a> {
        let entry = |route: Route| {
            (
                route.path(),
                self.ctx.t.get(&format!("staff-{route}-title")),
                route == self.route.place().0,
            )
        };
        page::sheet(self.ctx, &format!("staff-{}", self.route)).menu(
            MENU.into_iter()
                .filter(|route| self.may(*route))
                .map(entry)
                .collect(),
        )
    }

    fn fields(&self, id: &str, initial: Form) -> FormBuilder<'a> {
        page::fields(self.ctx, id, initial)
    }

    fn button(&self, id: &str) -> FormBuilder<'a> {
        self.fields(id, Form::default()).quiet()
    }

    fn show(&self, sheet: &PageBuilder<'_>) -> Answer {
        Ok(Some(page::show(self.ctx, sheet)))
    }

    /// On to this page, about the same thing, if the change was made.
    fn done(&self, is_done: bool, next: Route) -> Answer {
        let subject = Some(&self.subject).filter(|_| !MENU.contains(&next));
        Ok(is_done.then(|| {
            page::done(
                &next.path(),
                Form::default().with_each("of", subject),
                "saved",
            )
        }))
    }

    fn handle(&self) -> Handle {
        self.subject.parse().unwrap_or_default()
    }

    fn id(&self) -> i64 {
        self.subject.parse().unwrap_or_default()
    }

    fn time(&self, time: matrika_value::Time) -> Cell<'a> {
        page::time(self.ctx, time).into()
    }

    fn flag(&self, is_so: bool) -> Cell<'a> {
        self.ctx.t.get(if is_so { "yes" } else { "no" }).into()
    }
}
