//! Lists the sites that a person has used, and shows what one of them gets and why.

use std::collections::BTreeMap;

use anyhow::Result;
use askama::Template;
use axum::Extension;
use matrika_identity::release::{self, Decision};
use matrika_identity::rules::{self, Group, KnownRelyingParty, SavedRules};
use matrika_identity::sign_in::history::{self, UsedSite};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{Item, Tier, relying_party};
use matrika_value::Realm;

use super::rule_fields;
use crate::reply::{self, Error, Reply};
use crate::view::{Paged, Pager};
use crate::{Context, act};

pub const LIST_PATH: &str = "/account/providers";
const SITES_PER_PAGE: u32 = 20;

/// Loads the person's relying parties and groups, with their rules.
pub async fn load_rules(ctx: &Context, owner: &Owner) -> Result<SavedRules> {
    act::read(ctx, async |tx| {
        Ok(SavedRules::read(tx, owner.account_id).await?)
    })
    .await
}

pub fn realm_in_query(ctx: &Context) -> Result<Realm, Error> {
    ctx.query.text("realm").parse().map_err(|_| Error::NotFound)
}

/// Returns what the person has saved for a realm, which may be nothing.
pub fn saved_for(saved: &SavedRules, realm: &Realm) -> KnownRelyingParty {
    let realm = realm.to_string();
    let stored = saved.providers.iter().find(|party| party.realm == realm);
    stored.cloned().unwrap_or(KnownRelyingParty {
        realm,
        ..KnownRelyingParty::default()
    })
}

#[derive(Template)]
#[template(path = "account/sites.html")]
struct ListPage<'a> {
    ctx: &'a Context,
    sites: Paged<'a, UsedSite>,
    groups: Vec<Group>,
}

impl ListPage<'_> {
    /// Names the items that a group releases, or else those that it withholds.
    fn items_of(&self, group: &Group, is_released: bool) -> String {
        let rules = group.rules.iter().filter(|(_, rule)| **rule == is_released);
        self.ctx.labels("item", rules.map(|(item, _)| item))
    }
}

pub async fn list(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let pager = Pager::new(ctx, SITES_PER_PAGE);
    let own_realm = &ctx.app.consumer.realm;
    let page = act::read(ctx, async |tx| {
        let sites =
            history::sites(tx, owner.account_id, own_realm, pager.skip, pager.limit()).await?;
        let groups = SavedRules::read(tx, owner.account_id).await?.groups;
        Ok(ListPage {
            ctx,
            sites: pager.page(sites),
            groups,
        })
    })
    .await?;
    ctx.show("providers-title", &page)
}

/// What happens to an item and why. Items with equal explanations share a row, and the order of the
/// fields sorts the rows: released items, withheld ones, and last undecided ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Explanation {
    is_undecided: bool,
    is_withheld: bool,
    outcome_id: &'static str,
    reason: String,
}

#[derive(Template)]
#[template(path = "account/site.html")]
struct SitePage<'a> {
    ctx: &'a Context,
    party: &'a KnownRelyingParty,
    items: BTreeMap<Explanation, Vec<Item>>,
}

/// Shows one site. Nothing need be stored for it yet.
pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let realm = realm_in_query(ctx)?;
    let saved = load_rules(ctx, &owner).await?;
    let party = &saved_for(&saved, &realm);

    // A site with a contract may authenticate as Advanced, so the page shows that tier.
    let tier = match relying_party::contract(&ctx.app.store.database, &realm).await? {
        Some(_) => Tier::Advanced,
        None => Tier::Base,
    };
    let rules = saved.rules_for(party);
    let mut items = BTreeMap::<_, Vec<_>>::new();
    for item in rule_fields::configurable_items(ctx)
        .into_iter()
        .chain([Item::Validated])
    {
        let decision = release::decide(item, tier, &rules, &ctx.app.config.release);
        items
            .entry(explain(ctx, &saved, party, item, decision))
            .or_default()
            .push(item);
    }
    ctx.show_titled(&party.realm, &SitePage { ctx, party, items })
}

fn explain(
    ctx: &Context,
    saved: &SavedRules,
    party: &KnownRelyingParty,
    item: Item,
    decision: Decision,
) -> Explanation {
    let t = ctx.t();
    let yes_or_no = if decision.releases() { "yes" } else { "no" };
    let reason = match decision {
        Decision::Fixed(_) => t.get(&format!("why-fixed-{yes_or_no}")),
        Decision::Own(_) => t.get("why-own"),
        Decision::Group(_) => t.with("why-group", deciding_groups(saved, party, item, decision)),
        Decision::Proposed(_) => t.get(&format!("why-proposed-{yes_or_no}")),
    };

    let is_undecided = matches!(decision, Decision::Proposed(_));
    let outcome_id = match (is_undecided, decision.releases()) {
        (true, _) => "we-ask",
        (false, true) => "we-send",
        (false, false) => "we-withhold",
    };
    Explanation {
        is_undecided,
        is_withheld: !decision.releases(),
        outcome_id,
        reason,
    }
}

/// Names the relying party's groups whose rule for the item agrees with the decision.
fn deciding_groups(
    saved: &SavedRules,
    party: &KnownRelyingParty,
    item: Item,
    decision: Decision,
) -> String {
    let names: Vec<&str> = (saved.groups.iter())
        .filter(|group| party.groups.contains(&group.name))
        .filter(|group| group.rules.get(&item) == Some(&decision.releases()))
        .map(|group| group.name.as_str())
        .collect();
    names.join(", ")
}

/// Forgets a site's rules, and revokes its tokens.
pub async fn forget(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let realm = realm_in_query(&ctx)?;
    if act::submit_once(&ctx, async |tx| {
        rules::forget(tx, &owner.handle, &realm).await
    })
    .await?
    {
        return reply::done(LIST_PATH, "forgotten");
    }
    page(ctx, Extension(owner)).await
}
