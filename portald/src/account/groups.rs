//! Lists and edits groups of relying parties. A group's release rules apply to all its members.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::rules as stored_rules;
use matrika_identity::rules::{Group, SavedRules};
use matrika_web::{Cell, Form, PageBuilder, Reply};

use super::{AccountPages, Route, rules};
use crate::{act, page};

impl<'a> AccountPages<'_, 'a> {
    pub(super) fn add_groups(&self, page: PageBuilder<'a>, access: &SavedRules) -> PageBuilder<'a> {
        let rows = access.groups.iter().map(|group| self.group_row(group));
        page.section("groups")
            .table(&["group", "released", "withheld"], rows)
            .form(self.button("add_group").input("group_name"))
    }

    fn group_row(&self, group: &Group) -> Vec<Cell<'a>> {
        let mut released = Vec::new();
        let mut withheld = Vec::new();
        for (item, &is_released) in &group.rules {
            if is_released {
                released.push(item);
            } else {
                withheld.push(item);
            }
        }

        vec![
            Route::Group.link("name", &group.name),
            page::join_labels(self.ctx, "item", released).into(),
            page::join_labels(self.ctx, "item", withheld).into(),
        ]
    }

    pub(super) async fn group(&mut self) -> Reply {
        let access = self.load_access().await?;
        let name = self.ctx.query.text("name");
        let Some(group) = access.groups.iter().find(|group| group.name == name) else {
            return Ok(page::not_found(self.ctx));
        };

        let initial = rules::write(&group.rules).with("group_name", name);
        let fields = self
            .fields("group", initial)
            .input("group_name")
            .heading("group-rules");
        let fields = rules::show(self.ctx, fields).compact();

        let member_rows = access
            .providers
            .iter()
            .filter(|party| party.groups.contains(&group.name))
            .map(|party| vec![Route::RelyingParty.link("realm", &party.realm)]);
        let page = self
            .page_builder("group")
            .title(group.name.clone())
            .form(fields)
            .section("members")
            .table(&["site"], member_rows)
            .form(self.button("delete_group"));
        self.show(&page)
    }

    /// Saves or deletes the group that the query names. If the query names none, creates a group.
    pub(super) async fn submit_group(&mut self, form: &Form) -> Result<Option<Response>> {
        let handle = &self.owner.handle;
        let old_name = self.ctx.query.get("name").map(String::from);
        let group = Group {
            name: form.text("group_name").into(),
            rules: rules::read(self.ctx, form),
        };

        let is_done = act::submit_once(self.ctx, async |tx| match old_name.as_deref() {
            Some(name) if form.text("do") == "delete_group" => {
                stored_rules::delete_group(tx, handle, name).await
            }
            old_name => stored_rules::save_group(tx, handle, old_name, &group).await,
        })
        .await?;

        let list_path = Route::RelyingParties.path();
        Ok(is_done.then(|| page::done(&list_path, Form::default(), "saved")))
    }
}
