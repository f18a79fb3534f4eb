//! Lets an administrator invite members of staff, set their roles and read their request log.

use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::{LoggedRequest, Role};
use matrika_value::{FieldErrors, Handle, Time};
use matrika_web::{Cell, Form, FormBuilder};
use strum::IntoEnumIterator;

use super::{MAX_ROWS, OptionalReply, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    pub(super) async fn members(&mut self) -> OptionalReply {
        let members = act::read(self.ctx, async |tx| Ok(member::list(tx).await?)).await?;

        let rows = members.into_iter().map(|member| {
            vec![
                Route::Member.link(member.name),
                page::join_labels(self.ctx, "staff-role", member.roles).into(),
                self.yes_or_no(member.enrolled),
            ]
        });
        let invitation_form = self.fields("invite", Form::default()).input("handle");
        let page = self
            .page_builder()
            .table(&["handle", "roles", "enrolled"], rows)
            .section("new-member")
            .form(self.add_role_checkboxes(invitation_form));
        self.show(&page)
    }

    /// Shows one member's roles, and their latest requests before the time in the query.
    pub(super) async fn member_details(&mut self) -> OptionalReply {
        let name = self.subject_handle();
        let before = self.ctx.query.text("before").parse();
        let before = before.unwrap_or(self.ctx.now).max(Time::UNIX_EPOCH);
        let (members, requests) = act::read(self.ctx, async |tx| {
            let members = member::list(tx).await?;
            let requests = member::requests(tx, &name, before, MAX_ROWS).await?;
            Ok((members, requests))
        })
        .await?;
        let Some(member) = members.into_iter().find(|member| member.name == name) else {
            return Ok(None);
        };

        let roles_form = self.fields("save", Form::default().with_each("roles", member.roles));
        let rows = requests.iter().map(|request| self.request_log_row(request));
        let mut page = self
            .page_builder()
            .title(member.name.to_string())
            .form(self.add_role_checkboxes(roles_form))
            .form(self.button("invite_again"))
            .section("activity")
            .table(&["when", "activity", "details", "result"], rows);

        // If the list is full, there may be earlier requests.
        if let Some(oldest) = requests.get(MAX_ROWS as usize - 1) {
            let query = Form::default().with("before", oldest.at.to_rfc3339());
            let href = format!("{}&{}", Route::Member.url_for(&name), query.encode());
            page = page.links([(href, "earlier")]);
        }
        self.show(&page)
    }

    fn add_role_checkboxes(&self, fields: FormBuilder<'a>) -> FormBuilder<'a> {
        fields.checkboxes("roles", page::choices(self.ctx, "staff-role", Role::iter()))
    }

    fn request_log_row(&self, request: &LoggedRequest) -> Vec<Cell<'a>> {
        let mut details = Vec::new();
        if let Some(parameters) = request.parameters.as_object() {
            for (name, value) in parameters {
                details.push(format!("{name}: {}", value.as_str().unwrap_or_default()));
            }
        }
        vec![
            self.time(request.at),
            request.action.as_str().into(),
            details.join(", ").into(),
            request.result.as_str().into(),
        ]
    }

    pub(super) async fn submit_member(&mut self, form: &Form) -> OptionalReply {
        let action = form.text("do");
        let roles: Vec<Role> = form.all("roles").flat_map(str::parse).collect();
        let mut errors = FieldErrors::default();
        let name: Handle = if self.route == Route::Member {
            self.subject_handle()
        } else {
            errors.required("handle", form.text("handle"), str::parse)
        };

        // Administrators cannot drop their own role, or the last one could lock everyone out.
        let drops_own_admin_role =
            action == "save" && name == self.member.name && !roles.contains(&Role::Admin);
        errors.require("roles", !drops_own_admin_role);
        self.ctx.submitted.add_errors(self.ctx.t, errors);
        self.ctx
            .update_record(|record| record.with("name", name.as_str()));

        let outcome = act::submit_any(self.ctx, async |tx| match action {
            "invite" => member::add(tx, &name, &roles).await.map(Some),
            "invite_again" => member::invite(tx, &name).await.map(Some),
            _ => member::set_roles(tx, &name, &roles).await.map(|()| None),
        })
        .await?;
        let Some(invitation) = outcome else {
            return Ok(None);
        };
        match invitation {
            Some(token) => self.show_invitation(&name, &token),
            None => self.done(true, Route::Members),
        }
    }

    /// Shows the link with which an invited member enrols.
    fn show_invitation(&self, name: &Handle, token: &Token) -> OptionalReply {
        let hours = member::INVITATION_HOURS.to_string();
        let variables = [("value", name.as_str()), ("hours", hours.as_str())];
        let instructions = self.ctx.t.with_each("invitation", variables);
        let url = format!("{}enrol?token={}", self.ctx.app.url, token.expose());
        self.show(&self.page_builder().text(instructions).verbatim(url))
    }
}
