//! Lets an administrator invite members of staff, set their roles and read their request log.

use askama::Template;
use axum::Extension;
use matrika_store::secret::Token;
use matrika_validation::staff::member::{self, LoggedRequest, Member, Role};
use matrika_value::{FieldErrors, Handle, Time};
use matrika_web::Form;
use serde::Deserialize;
use strum::IntoEnumIterator;

use super::{PAGE_SIZE, Subject};
use crate::extract::{Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct MemberForm {
    handle: String,
    roles: Vec<String>,
}

impl MemberForm {
    fn roles(&self) -> Vec<Role> {
        self.roles.iter().flat_map(|name| name.parse()).collect()
    }
}

#[derive(Template)]
#[template(path = "staff/members.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    members: Paged<'a, Member>,
}

pub async fn list(ctx: Context) -> Reply {
    let members = act::read(&ctx, async |tx| Ok(member::list(tx).await?)).await?;
    let members = Pager::new(&ctx, PAGE_SIZE).cut(members);
    ctx.show("staff-members-title", &ListPage { ctx: &ctx, members })
}

pub async fn invite(ctx: Context, Posted(form): Posted<MemberForm>) -> Reply {
    let mut errors = FieldErrors::default();
    let name: Handle = errors.required("handle", &form.handle, str::parse);
    ctx.add_errors(errors);

    ctx.update_record(|record| record.with("name", name.as_str()));
    let roles = form.roles();
    match act::submit_any(&ctx, async |tx| member::add(tx, &name, &roles).await).await? {
        Some(token) => show_invitation(&ctx, &name, &token),
        None => list(ctx).await,
    }
}

#[derive(Template)]
#[template(path = "staff/member.html")]
struct MemberPage<'a> {
    ctx: &'a Context,
    name: &'a Handle,
    initial: Form,
    requests: Paged<'a, LoggedRequest>,
}

impl MemberPage<'_> {
    /// Names a logged route by its page's title.
    fn activity(&self, request: &LoggedRequest) -> String {
        let page = request.action.split('/').next().unwrap_or_default();
        let title = self.ctx.t().find(&format!("staff-{page}-title"));
        title.unwrap_or_else(|| request.action.clone())
    }

    fn details(&self, request: &LoggedRequest) -> String {
        let mut lines = Vec::new();
        for (name, value) in request.parameters.as_object().into_iter().flatten() {
            let value = value.as_str().unwrap_or_default();
            let value = match name.as_str() {
                "done" | "lang" | "skip" => continue,
                "form" => self.button(value),
                "roles" => self.ctx.label("staff-role", value),
                _ => value.into(),
            };
            // On these pages a name is that of a member or of a site, and has no surname.
            let label = self
                .ctx
                .label("label", if name == "name" { "title" } else { name });
            lines.push(format!("{label}: {value}"));
        }
        self.ctx.lines(lines)
    }

    /// Names a form by the words on its button.
    fn button(&self, form_id: &str) -> String {
        let id = form_id.split(':').next().unwrap_or(form_id);
        let text_ids = [
            format!("button-{id}"),
            format!("staff-{id}-title"),
            id.into(),
        ];
        let text = text_ids
            .iter()
            .find_map(|text_id| self.ctx.t().find(text_id));
        text.unwrap_or_else(|| id.into())
    }

    fn result(&self, request: &LoggedRequest) -> String {
        let refusal = self.ctx.t().find(&format!("refusal-{}", request.result));
        refusal.unwrap_or_else(|| self.ctx.label("result", &request.result))
    }
}

/// Shows one member's roles, and their latest requests before the time in the query.
pub async fn page(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let ctx = &ctx;
    let name = subject.handle();
    let before = ctx
        .query
        .text("before")
        .parse()
        .unwrap_or(ctx.now)
        .max(Time::UNIX_EPOCH);
    let pager = Pager::new(ctx, PAGE_SIZE);
    let (members, requests) = act::read(ctx, async |tx| {
        let requests = member::requests(tx, &name, before, pager.limit_from_start()).await?;
        Ok((member::list(tx).await?, requests))
    })
    .await?;
    let member = members
        .into_iter()
        .find(|member| member.name == name)
        .ok_or(Error::NotFound)?;

    let initial = Form::default().with_each("roles", member.roles);
    let page = MemberPage {
        ctx,
        name: &member.name,
        initial,
        requests: pager.cut(requests),
    };
    ctx.show_titled(member.name.as_str(), &page)
}

pub async fn set_roles(
    ctx: Context,
    Extension(admin): Extension<Member>,
    Query(subject): Query<Subject>,
    Posted(form): Posted<MemberForm>,
) -> Reply {
    let name = subject.handle();
    let roles = form.roles();
    // Administrators cannot drop their own role, or the last one could lock everyone out.
    if name == admin.name && !roles.contains(&Role::Admin) {
        ctx.add_error("roles", ctx.t().get("keep-own-role"));
    }

    ctx.update_record(|record| record.with("name", name.as_str()));
    match act::submit_any(&ctx, async |tx| member::set_roles(tx, &name, &roles).await).await? {
        Some(()) => reply::done("/members", "saved"),
        None => page(ctx, Query(subject)).await,
    }
}

/// Ends a member's credentials, and makes a new invitation.
pub async fn invite_again(ctx: Context, Query(subject): Query<Subject>) -> Reply {
    let name = subject.handle();
    ctx.update_record(|record| record.with("name", name.as_str()));
    match act::submit_any(&ctx, async |tx| member::invite(tx, &name).await).await? {
        Some(token) => show_invitation(&ctx, &name, &token),
        None => page(ctx, Query(subject)).await,
    }
}

#[derive(Template)]
#[template(path = "staff/invitation.html")]
struct InvitationPage {
    instructions: String,
    url: String,
}

/// Shows the link with which an invited member enrols.
fn show_invitation(ctx: &Context, name: &Handle, token: &Token) -> Reply {
    let hours = member::INVITATION_HOURS.to_string();
    let page = InvitationPage {
        instructions: ctx
            .t()
            .with_each("invitation", [("value", name.as_str()), ("hours", &hours)]),
        url: format!("{}enrol?token={}", ctx.app.url, token.expose()),
    };
    ctx.show("staff-member-title", &page)
}
