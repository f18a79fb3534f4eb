//! Groups of providers, which share their rules.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::rules as stored;
use matrika_identity::rules::{Access, Group};
use matrika_web::{Cell, Form, PageBuilder, Reply};

use super::{Account, Route, rules};
use crate::{act, page};

impl<'a> Account<'_, 'a> {
    pub(super) fn groups(&self, sheet: PageBuilder<'a>, access: &Access) -> PageBuilder<'a> {
        let row = |group: &Group| {
            let items = |goes: bool| {
                page::listed(
                    self.ctx,
                    "item",
                    group
                        .rules
                        .iter()
                        .filter(|(_, rule)| **rule == goes)
                        .map(|(item, _)| item),
                )
                .into()
            };
            vec![
                Cell::Link(Route::Group.link("name", &group.name), group.name.clone()),
                items(true),
                items(false),
            ]
        };
        sheet
            .section("groups")
            .table(
                &["group", "released", "withheld"],
                access.groups.iter().map(row),
            )
            .form(self.button("add_group").input("group_name"))
    }

    pub(super) async fn group(&mut self) -> Reply {
        let access = self.access().await?;
        let Some(Group { name, rules }) = access
            .groups
            .iter()
            .find(|group| group.name == self.ctx.query.text("name"))
        else {
            return Ok(self.ctx.notice(StatusCode::NOT_FOUND, "not-found", None));
        };
        let members = access
            .providers
            .iter()
            .filter(|known| known.groups.contains(name));
        let members = members.map(|known| {
            vec![Cell::Link(
                Route::Provider.link("realm", &known.realm),
                known.realm.clone(),
            )]
        });
        let fields = rules::show(
            self.ctx,
            self.fields("group", rules::write(rules).with("group_name", name))
                .input("group_name")
                .heading("group-rules"),
        )
        .compact();
        self.show(
            &self
                .sheet("group")
                .titled(name.clone())
                .form(fields)
                .section("members")
                .table(&["site"], members)
                .form(self.button("delete_group")),
        )
    }

    pub(super) async fn take_group(&mut self, form: &Form) -> Result<Option<Response>> {
        let (handle, old_name) = (
            &self.owner.handle,
            self.ctx.query.get("name").map(String::from),
        );
        let group = Group {
            name: form.text("group_name").into(),
            rules: rules::read(self.ctx, form),
        };
        let is_done = act::change(self.ctx, async |tx| {
            match (form.text("do"), old_name.as_deref()) {
                ("delete_group", Some(name)) => stored::delete_group(tx, handle, name).await,
                (_, old_name) => stored::save_group(tx, handle, old_name, &group).await,
            }
        });
        Ok(is_done
            .await?
            .then(|| page::done(&Route::Providers.path(), Form::default(), "saved")))
    }
}
