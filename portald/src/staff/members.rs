//! The administrator's pages: members of staff, what they have done, and the operating parameters.

use matrika_store::parameters;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use matrika_value::{FieldErrors, Handle};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    fn ask_for_roles(&self, fields: FormBuilder<'a>) -> FormBuilder<'a> {
        fields.checkboxes("roles", page::choices(self.ctx, "staff-role", Role::iter()))
    }

    pub(super) async fn members(&mut self) -> Answer {
        let members = act::read(self.ctx, async |tx| Ok(member::list(tx).await?)).await?;
        let rows = members.into_iter().map(|one| {
            vec![
                Route::Member.link(one.name),
                page::listed(self.ctx, "staff-role", one.roles).into(),
                self.flag(one.enrolled),
            ]
        });
        let sheet = self
            .sheet()
            .table(&["handle", "roles", "enrolled"], rows)
            .section("new-member");
        self.show(
            &sheet.form(self.ask_for_roles(self.fields("invite", Form::default()).input("handle"))),
        )
    }

    pub(super) async fn one_member(&mut self) -> Answer {
        let (name, before) = (
            self.handle(),
            self.ctx
                .query
                .text("before")
                .parse()
                .unwrap_or(self.ctx.now)
                .max(matrika_value::Time::UNIX_EPOCH),
        );
        let (members, requests) = act::read(self.ctx, async |tx| {
            Ok((
                member::list(tx).await?,
                member::requests(tx, &name, before, MOST).await?,
            ))
        })
        .await?;
        let Some(one) = members.into_iter().find(|one| one.name == name) else {
            return Ok(None);
        };
        let older = requests.get(MOST as usize - 1).map(|last| {
            (
                format!(
                    "{}&{}",
                    Route::Member.of(&name),
                    Form::default()
                        .with("before", last.at.to_rfc3339())
                        .encode()
                ),
                "earlier",
            )
        });
        let rows = requests.into_iter().map(|request| {
            let details: Vec<String> = request
                .parameters
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| format!("{name}: {}", value.as_str().unwrap_or_default()))
                .collect();
            vec![
                self.time(request.at),
                request.action.into(),
                details.join(", ").into(),
                request.result.into(),
            ]
        });
        let sheet = self.sheet().titled(one.name.to_string()).form(
            self.ask_for_roles(self.fields("save", Form::default().with_each("roles", one.roles))),
        );
        self.show(
            &sheet
                .form(self.button("invite_again"))
                .section("deeds")
                .table(&["when", "deed", "details", "result"], rows)
                .links(older),
        )
    }

    pub(super) async fn take_member(&mut self, form: &Form) -> Answer {
        let (roles, mut errors): (Vec<Role>, _) = (
            form.all("roles").flat_map(str::parse).collect(),
            FieldErrors::default(),
        );
        let name: Handle = if self.route == Route::Member {
            self.handle()
        } else {
            errors.required("handle", form.text("handle"), str::parse)
        };
        // Otherwise the last administrator could lock everyone out.
        errors.require(
            "roles",
            form.text("do") != "save" || name != self.member.name || roles.contains(&Role::Admin),
        );
        self.ctx.submitted.add_errors(self.ctx.t, errors);
        self.ctx
            .update_record(|record| record.with("name", name.as_str()));
        let invitation = act::perform_any(self.ctx, async |tx| match form.text("do") {
            "invite" => member::add(tx, &name, &roles).await.map(Some),
            "invite_again" => member::invite(tx, &name).await.map(Some),
            _ => member::set_roles(tx, &name, &roles).await.map(|()| None),
        });
        match invitation.await? {
            Some(Some(token)) => {
                let hours = member::INVITATION_HOURS.to_string();
                let advice = self
                    .ctx
                    .t
                    .with_each("invitation", [("value", name.as_str()), ("hours", &hours)]);
                self.show(&self.sheet().text(advice).verbatim(format!(
                    "{}enrol?token={}",
                    self.ctx.site.url,
                    token.expose()
                )))
            }
            saved => self.done(saved.is_some(), Route::Members),
        }
    }

    pub(super) async fn parameters(&mut self) -> Answer {
        let (stored, t) = (
            act::read(self.ctx, async |tx| Ok(parameters::stored(tx).await?)).await?,
            self.ctx.t,
        );
        let fields = self.fields(
            "save",
            stored.iter().fold(Form::default(), |form, (name, value)| {
                form.with(name, value)
            }),
        );
        let fields = parameters::listed(&self.ctx.site.store.settings.configured)
            .into_iter()
            .fold(fields, |fields, (name, configured, range)| {
                let range = range
                    .map(|[least, most]| format!(" ({least}–{most})"))
                    .unwrap_or_default();
                let label = t.get(&format!(
                    "parameter-{}",
                    name.rsplit('.').next().unwrap_or(name)
                ));
                fields.labelled_input(name, label + &range).note(
                    "hint",
                    t.with_each("configured", [("name", name), ("value", &configured)]),
                )
            });
        self.show(&self.sheet().form(fields))
    }

    pub(super) async fn take_parameters(&mut self, form: &Form) -> Answer {
        let is_done = act::change(self.ctx, async |tx| {
            parameters::store(tx, |name| form.text(name).into()).await
        })
        .await?;
        self.done(is_done, Route::Parameters)
    }
}
