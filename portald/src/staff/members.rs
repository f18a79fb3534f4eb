//! The administrator's pages: members of staff, what they have done, and the operating parameters.

use matrika_store::parameters;
use matrika_validation::staff::member;
use matrika_validation::staff::member::Role;
use matrika_value::{Faults, Handle};
use matrika_web::{Fields, Form};
use strum::IntoEnumIterator;

use super::{Answer, MOST, Route, Staff};
use crate::{act, page};

impl<'a> Staff<'_, 'a> {
    fn ask_for_roles(&self, fields: Fields<'a>) -> Fields<'a> {
        fields.checkboxes("roles", page::choices(self.visit, "staff-role", Role::iter()))
    }

    pub(super) async fn members(&mut self) -> Answer {
        let members = act::read(self.visit, async |work| Ok(member::list(work).await?)).await?;
        let rows = members.into_iter().map(|one| {
            vec![
                Route::Member.link(one.name),
                page::listed(self.visit, "staff-role", one.roles).into(),
                self.flag(one.enrolled),
            ]
        });
        let sheet = self.sheet().table(&["handle", "roles", "enrolled"], rows).section("new-member");
        self.show(&sheet.form(self.ask_for_roles(self.fields("invite", Form::default()).input("handle"))))
    }

    pub(super) async fn one_member(&mut self) -> Answer {
        let (name, before) = (
            self.handle(),
            self.visit.query.text("before").parse().unwrap_or(self.visit.now).max(matrika_value::Time::UNIX_EPOCH),
        );
        let (members, deeds) = act::read(self.visit, async |work| {
            Ok((member::list(work).await?, member::deeds(work, &name, before, MOST).await?))
        })
        .await?;
        let Some(one) = members.into_iter().find(|one| one.name == name) else { return Ok(None) };
        let older = deeds.get(MOST as usize - 1).map(|last| {
            (
                format!(
                    "{}&{}",
                    Route::Member.of(&name),
                    Form::default().with("before", last.at.to_rfc3339()).encode()
                ),
                "earlier",
            )
        });
        let rows = deeds.into_iter().map(|deed| {
            let details: Vec<String> = deed
                .parameters
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| format!("{name}: {}", value.as_str().unwrap_or_default()))
                .collect();
            vec![self.time(deed.at), deed.action.into(), details.join(", ").into(), deed.result.into()]
        });
        let sheet = self
            .sheet()
            .titled(one.name.to_string())
            .form(self.ask_for_roles(self.fields("save", Form::default().with_each("roles", one.roles))));
        self.show(
            &sheet
                .form(self.button("invite_again"))
                .section("deeds")
                .table(&["when", "deed", "details", "result"], rows)
                .links(older),
        )
    }

    pub(super) async fn take_member(&mut self, form: &Form) -> Answer {
        let (roles, mut faults): (Vec<Role>, _) = (form.all("roles").flat_map(str::parse).collect(), Faults::default());
        let name: Handle = if self.route == Route::Member {
            self.handle()
        } else {
            faults.required("handle", form.text("handle"), str::parse)
        };
        // Otherwise the last administrator could lock everyone out.
        faults.require("roles", form.text("do") != "save" || name != self.member.name || roles.contains(&Role::Admin));
        self.visit.filled.faults(self.visit.t, faults);
        self.visit.note(|record| record.with("name", name.as_str()));
        let invitation = act::perform_any(self.visit, async |work| match form.text("do") {
            "invite" => member::add(work, &name, &roles).await.map(Some),
            "invite_again" => member::invite(work, &name).await.map(Some),
            _ => member::set_roles(work, &name, &roles).await.map(|()| None),
        });
        match invitation.await? {
            Some(Some(token)) => {
                let hours = member::INVITATION_HOURS.to_string();
                let advice = self.visit.t.filled("invitation", [("value", name.as_str()), ("hours", &hours)]);
                self.show(&self.sheet().text(advice).verbatim(format!(
                    "{}enrol?token={}",
                    self.visit.site.url,
                    token.expose()
                )))
            }
            saved => self.done(saved.is_some(), Route::Members),
        }
    }

    pub(super) async fn parameters(&mut self) -> Answer {
        let (stored, t) =
            (act::read(self.visit, async |work| Ok(parameters::stored(work).await?)).await?, self.visit.t);
        let fields =
            self.fields("save", stored.iter().fold(Form::default(), |form, (name, value)| form.with(name, value)));
        let fields = parameters::listed(&self.visit.site.registry.settings.configured).into_iter().fold(
            fields,
            |fields, (name, configured, range)| {
                let range = range.map(|[least, most]| format!(" ({least}–{most})")).unwrap_or_default();
                let label = t.get(&format!("parameter-{}", name.rsplit('.').next().unwrap_or(name)));
                fields
                    .labelled_input(name, label + &range)
                    .note("hint", t.filled("configured", [("name", name), ("value", &configured)]))
            },
        );
        self.show(&self.sheet().form(fields))
    }

    pub(super) async fn take_parameters(&mut self, form: &Form) -> Answer {
        let is_done =
            act::change(self.visit, async |work| parameters::store(work, |name| form.text(name).into()).await).await?;
        self.done(is_done, Route::Parameters)
    }
}
