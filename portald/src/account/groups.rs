//! Makes, edits and deletes groups of sites. A group's release rules apply to all its members.

use askama::Template;
use axum::Extension;
use matrika_identity::account;
use matrika_identity::rules::{self, Group, KnownRelyingParty, SavedRules};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_web::Form;
use serde::Deserialize;

use super::rule_fields;
use super::sites::{self, LIST_PATH};
use crate::edit::Fields;
use crate::extract::{Posted, Query};
use crate::reply::{self, Error, Reply};
use crate::{Context, act};

const FIELDS: Fields = Fields(&["group_name", "rule"]);

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GroupQuery {
    name: String,
}

#[derive(Template)]
#[template(path = "account/new_group.html")]
struct NewGroupPage<'a> {
    ctx: &'a Context,
}

pub async fn new_page(ctx: Context) -> Reply {
    ctx.show("button-add_group", &NewGroupPage { ctx: &ctx })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewGroupForm {
    group_name: String,
}

pub async fn create(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<NewGroupForm>,
) -> Reply {
    let group = Group {
        name: form.group_name,
        rules: rule_fields::read(&ctx, &ctx.submitted.values),
    };
    if act::submit_once(&ctx, async |tx| {
        rules::save_group(tx, &owner.handle, None, &group).await
    })
    .await?
    {
        return reply::done(LIST_PATH, "saved");
    }
    new_page(ctx).await
}

#[derive(Template)]
#[template(path = "account/group.html")]
struct GroupPage<'a> {
    ctx: &'a Context,
    group: &'a Group,
    stored: Form,
    members: Vec<&'a KnownRelyingParty>,
}

fn write(ctx: &Context, group: &Group) -> Form {
    rule_fields::write(ctx, &group.rules).with("group_name", &group.name)
}

pub async fn page(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Query(query): Query<GroupQuery>,
) -> Reply {
    let ctx = &ctx;
    let saved = sites::load_rules(ctx, &owner).await?;
    let group = saved
        .groups
        .iter()
        .find(|group| group.name == query.name)
        .ok_or(Error::NotFound)?;
    let members = saved
        .providers
        .iter()
        .filter(|party| party.groups.contains(&group.name))
        .collect();
    ctx.show_titled(
        &group.name,
        &GroupPage {
            ctx,
            group,
            stored: write(ctx, group),
            members,
        },
    )
}

pub async fn save(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Query(query): Query<GroupQuery>,
) -> Reply {
    let is_done = act::submit_once(&ctx, async |tx| {
        account::lock(tx, &owner.handle).await?;
        let groups = SavedRules::read(tx, owner.account_id).await?.groups;
        let stored = groups
            .into_iter()
            .find(|group| group.name == query.name)
            .unwrap_or_default();
        let values = FIELDS
            .merge(&write(&ctx, &stored), &ctx.submitted.values)
            .without_conflicts()?;

        let group = Group {
            name: values.text("group_name").into(),
            rules: rule_fields::read(&ctx, &values),
        };
        rules::save_group(tx, &owner.handle, Some(&query.name), &group).await
    })
    .await?;

    if is_done {
        return reply::done(LIST_PATH, "saved");
    }
    page(ctx, Extension(owner), Query(query)).await
}

pub async fn delete_page(ctx: Context) -> Reply {
    ctx.confirm("delete_group", LIST_PATH)
}

pub async fn delete(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Query(query): Query<GroupQuery>,
) -> Reply {
    if act::submit_once(&ctx, async |tx| {
        rules::delete_group(tx, &owner.handle, &query.name).await
    })
    .await?
    {
        return reply::done(LIST_PATH, "saved");
    }
    delete_page(ctx).await
}
