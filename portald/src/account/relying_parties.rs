//! Shows which items each relying party gets and why, and edits the person's rules for one.

use std::collections::BTreeMap;

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::release::Decision;
use matrika_identity::rules::{KnownRelyingParty, SavedRules};
use matrika_identity::{Item, Tier, release, relying_party, rules as stored_rules};
use matrika_value::{Realm, Text};
use matrika_web::{Cell, Choice, Form, FormBuilder, Reply};

use super::{AccountPages, Route, rules};
use crate::{act, page};

/// What happens to an item and why. Items with equal explanations share a row, and the order of the
/// fields sorts the rows: released items, withheld ones, and last undecided ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Explanation {
    is_undecided: bool,
    is_withheld: bool,
    outcome: String,
    reason: String,
}

impl<'a> AccountPages<'_, 'a> {
    /// Loads the person's relying parties and groups, with their rules.
    pub(super) async fn load_access(&mut self) -> Result<SavedRules> {
        let account_id = self.owner.account_id;
        act::read(self.ctx, async |tx| {
            Ok(SavedRules::read(tx, account_id).await?)
        })
        .await
    }

    /// Decides on each item, for the highest tier that the relying party can reach: one with a
    /// contract may authenticate as Advanced.
    async fn decide_items(
        &self,
        access: &SavedRules,
        party: &KnownRelyingParty,
    ) -> Result<Vec<(Item, Decision)>> {
        let portal = self.ctx.app;
        let realm = Realm::parse_stored(&party.realm)?;
        let tier = match relying_party::contract(&portal.store.database, &realm).await? {
            Some(_) => Tier::Advanced,
            None => Tier::Base,
        };
        let rules = access.rules_for(party);

        let mut decisions = Vec::new();
        for item in rules::configurable_items(self.ctx).chain([Item::Validated]) {
            let decision = release::decide(item, tier, &rules, &portal.config.release);
            decisions.push((item, decision));
        }
        Ok(decisions)
    }

    pub(super) async fn relying_parties(&mut self) -> Reply {
        let access = self.load_access().await?;

        let mut rows = Vec::new();
        for party in &access.providers {
            let decisions = self.decide_items(&access, party).await?;
            rows.push(self.relying_party_row(party, decisions));
        }

        let page = self
            .page_builder("providers")
            .table(&["site", "gets", "groups", "trusted"], rows);
        self.show(&self.add_groups(page, &access))
    }

    fn relying_party_row(
        &self,
        party: &KnownRelyingParty,
        decisions: Vec<(Item, Decision)>,
    ) -> Vec<Cell<'a>> {
        let t = self.ctx.t;
        let mut released = Vec::new();
        for (item, decision) in decisions {
            if decision.releases() && !matches!(decision, Decision::Proposed(_)) {
                released.push(item);
            }
        }
        let released = if released.is_empty() {
            t.get("only-identifier")
        } else {
            page::join_labels(self.ctx, "item", released)
        };

        vec![
            Route::RelyingParty.link("realm", &party.realm),
            released.into(),
            party.groups.join(", ").into(),
            t.get(if party.trusted { "yes" } else { "no" }).into(),
        ]
    }

    fn realm_in_query(&self) -> Option<Realm> {
        self.ctx.query.text("realm").parse().ok()
    }

    /// Shows the page of one relying party. The party need not be stored yet, because the person
    /// may have come from its consent page.
    pub(super) async fn relying_party(&mut self) -> Reply {
        let Some(realm) = self.realm_in_query().map(|realm| realm.to_string()) else {
            return Ok(page::not_found(self.ctx));
        };
        let access = self.load_access().await?;
        let stored = access.providers.iter().find(|party| party.realm == realm);
        let party = stored.cloned().unwrap_or(KnownRelyingParty {
            realm: realm.clone(),
            ..KnownRelyingParty::default()
        });

        let mut items_by_explanation = BTreeMap::<Explanation, Vec<Item>>::new();
        for (item, decision) in self.decide_items(&access, &party).await? {
            let explanation = explain(self.ctx.t, &access, &party, item, decision);
            let items = items_by_explanation.entry(explanation).or_default();
            items.push(item);
        }
        let rows = items_by_explanation
            .into_iter()
            .map(|(explanation, items)| {
                vec![
                    page::join_labels(self.ctx, "item", items).into(),
                    explanation.outcome.into(),
                    explanation.reason.into(),
                ]
            });

        let mut page = self
            .page_builder("provider")
            .title(realm)
            .table(&["item", "goes", "why"], rows)
            .section("own-rules")
            .form(self.relying_party_form(&access, &party));
        if stored.is_some() {
            page = page.section("forget").form(self.button("forget"));
        }
        self.show(&page)
    }

    fn relying_party_form(
        &self,
        access: &SavedRules,
        party: &KnownRelyingParty,
    ) -> FormBuilder<'a> {
        let initial = rules::write(&party.rules)
            .with_each("trust", party.trusted.then_some("on"))
            .with_each("groups", &party.groups);

        let mut fields = self.fields("provider", initial).checkbox("trust");
        if !access.groups.is_empty() {
            let groups = access
                .groups
                .iter()
                .map(|group| Choice::new(group.name.clone(), group.name.clone()));
            fields = fields.checkboxes("groups", groups.collect());
        }
        rules::show(self.ctx, fields).compact()
    }

    pub(super) async fn submit_relying_party(&mut self, form: &Form) -> Result<Option<Response>> {
        let Some(realm) = self.realm_in_query() else {
            return Ok(None);
        };
        if self.ctx.submitted.form_id() == "forget" {
            return self.forget_relying_party(&realm).await;
        }

        let handle = &self.owner.handle;
        let rules = rules::read(self.ctx, form);
        let is_trusted = form.get("trust").is_some();
        let groups: Vec<String> = form.all("groups").map(String::from).collect();
        let is_done = act::submit_once(self.ctx, async |tx| {
            stored_rules::save_relying_party(tx, handle, &realm, &rules, is_trusted, &groups).await
        })
        .await?;

        let query = Form::default().with("realm", realm);
        Ok(is_done.then(|| page::done(&self.route.path(), query, "saved")))
    }

    async fn forget_relying_party(&mut self, realm: &Realm) -> Result<Option<Response>> {
        let handle = &self.owner.handle;
        let is_done = act::submit_once(self.ctx, async |tx| {
            stored_rules::forget(tx, handle, realm).await
        })
        .await?;

        let list_path = Route::RelyingParties.path();
        Ok(is_done.then(|| page::done(&list_path, Form::default(), "forgotten")))
    }
}

fn explain(
    t: Text<'_>,
    access: &SavedRules,
    party: &KnownRelyingParty,
    item: Item,
    decision: Decision,
) -> Explanation {
    let yes_or_no = if decision.releases() { "yes" } else { "no" };
    let reason = match decision {
        Decision::Fixed(_) => t.get(&format!("why-fixed-{yes_or_no}")),
        Decision::Own(_) => t.get("why-own"),
        Decision::Group(_) => t.with("why-group", deciding_groups(access, party, item, decision)),
        Decision::Proposed(_) => t.get(&format!("why-proposed-{yes_or_no}")),
    };

    let is_undecided = matches!(decision, Decision::Proposed(_));
    Explanation {
        is_undecided,
        is_withheld: !decision.releases(),
        outcome: t.get(if is_undecided { "we-ask" } else { yes_or_no }),
        reason,
    }
}

/// Names the relying party's groups whose rule for the item agrees with the decision.
fn deciding_groups(
    access: &SavedRules,
    party: &KnownRelyingParty,
    item: Item,
    decision: Decision,
) -> String {
    let names: Vec<&str> = access
        .groups
        .iter()
        .filter(|group| party.groups.contains(&group.name))
        .filter(|group| group.rules.get(&item) == Some(&decision.releases()))
        .map(|group| group.name.as_str())
        .collect();
    names.join(", ")
}
