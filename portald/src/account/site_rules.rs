//! Edits a person's rules for one site.

use askama::Template;
use axum::Extension;
use matrika_identity::account;
use matrika_identity::rules::{self, KnownRelyingParty, SavedRules};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_web::Form;

use super::{rule_fields, sites};
use crate::edit::Fields;
use crate::reply::{self, Reply};
use crate::view::Choice;
use crate::{Context, act};

const FIELDS: Fields = Fields(&["rule", "trust", "groups"]);

#[derive(Template)]
#[template(path = "account/site_rules.html")]
struct RulesPage<'a> {
    ctx: &'a Context,
    party: &'a KnownRelyingParty,
    stored: Form,
    groups: Vec<Choice>,
}

fn write(ctx: &Context, party: &KnownRelyingParty) -> Form {
    rule_fields::write(ctx, &party.rules)
        .with_each("trust", party.trusted.then_some("on"))
        .with_each("groups", &party.groups)
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let realm = sites::realm_in_query(ctx)?;
    let saved = sites::load_rules(ctx, &owner).await?;
    let party = &sites::saved_for(&saved, &realm);
    let groups = saved
        .groups
        .iter()
        .map(|group| Choice::plain(&group.name))
        .collect();
    let page = RulesPage {
        ctx,
        party,
        stored: write(ctx, party),
        groups,
    };
    ctx.show_titled(&ctx.t().with("rules-for", realm.site()), &page)
}

pub async fn save(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let realm = sites::realm_in_query(&ctx)?;
    let is_done = act::submit_once(&ctx, async |tx| {
        account::lock(tx, &owner.handle).await?;
        let party = sites::saved_for(&SavedRules::read(tx, owner.account_id).await?, &realm);
        let values = FIELDS
            .merge(&write(&ctx, &party), &ctx.submitted.values)
            .without_conflicts()?;

        let own_rules = rule_fields::read(&ctx, &values);
        let is_trusted = values.get("trust").is_some();
        let groups: Vec<String> = values.all("groups").map(String::from).collect();
        rules::save_relying_party(tx, &owner.handle, &realm, &own_rules, is_trusted, &groups).await
    })
    .await?;

    if is_done {
        return reply::done(
            &reply::url_with("/account/provider", "realm", realm),
            "saved",
        );
    }
    page(ctx, Extension(owner)).await
}
