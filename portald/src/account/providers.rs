//! Who gets what, and why.

use std::collections::BTreeMap;

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::release::Decision;
use matrika_identity::rules::{Access, KnownRelyingParty};
use matrika_identity::{Item, Tier, release, relying_party, rules as stored};
use matrika_value::Realm;
use matrika_web::{Cell, Choice, Form, Reply};

use super::{Account, Route, rules};
use crate::{act, page};

impl Account<'_, '_> {
    pub(super) async fn access(&mut self) -> Result<Access> {
        let id = self.owner.account_id;
        act::read(self.ctx, async |tx| Ok(Access::read(tx, id).await?)).await
    }

    /// The most that the provider can get: with a contract, it may prove itself Advanced.
    async fn decisions(
        &self,
        access: &Access,
        known: &KnownRelyingParty,
    ) -> Result<Vec<(Item, Decision)>> {
        let portal = self.ctx.site;
        let contract =
            relying_party::contract(&portal.store.database, &known.realm.parse()?).await?;
        let (tier, rules) = (
            contract.map_or(Tier::Base, |_| Tier::Advanced),
            access.rules_for(known),
        );
        Ok(rules::items(self.ctx)
            .chain([Item::Validated])
            .map(|item| {
                (
                    item,
                    release::decide(item, tier, &rules, &portal.config.release),
                )
            })
            .collect())
    }

    pub(super) async fn providers(&mut self) -> Reply {
        let (access, t, mut rows) = (self.access().await?, self.ctx.t, Vec::new());
        for known in &access.providers {
            let goes = |(item, decision): (Item, Decision)| {
                (decision.releases() && !matches!(decision, Decision::Proposed(_))).then_some(item)
            };
            let items = page::listed(
                self.ctx,
                "item",
                self.decisions(&access, known)
                    .await?
                    .into_iter()
                    .filter_map(goes),
            );
            rows.push(vec![
                Cell::Link(
                    Route::Provider.link("realm", &known.realm),
                    known.realm.clone(),
                ),
                if items.is_empty() {
                    t.get("only-identifier")
                } else {
                    items
                }
                .into(),
                known.groups.join(", ").into(),
                t.get(if known.trusted { "yes" } else { "no" }).into(),
            ]);
        }
        let sheet = self
            .sheet("providers")
            .table(&["site", "gets", "groups", "trusted"], rows);
        self.show(&self.groups(sheet, &access))
    }

    fn realm(&self) -> Option<Realm> {
        self.ctx.query.text("realm").parse().ok()
    }

    /// Also of a provider that is not known yet, for someone who has come from its consent page.
    pub(super) async fn provider(&mut self) -> Reply {
        let Some(realm) = self.realm().map(|realm| realm.to_string()) else {
            return Ok(self.ctx.notice(StatusCode::NOT_FOUND, "not-found", None));
        };
        let (access, t) = (self.access().await?, self.ctx.t);
        let saved = access.providers.iter().find(|known| known.realm == realm);
        let known = saved.cloned().unwrap_or(KnownRelyingParty {
            realm: realm.clone(),
            ..KnownRelyingParty::default()
        });
        let mut alike = BTreeMap::<_, Vec<Item>>::new();
        for (item, decision) in self.decisions(&access, &known).await? {
            let deciders = access.groups.iter().filter(|group| {
                known.groups.contains(&group.name)
                    && group.rules.get(&item) == Some(&decision.releases())
            });
            let outcome = if decision.releases() { "yes" } else { "no" };
            let (outcome, why) = match decision {
                Decision::Fixed(_) => (outcome, t.get(&format!("why-fixed-{outcome}"))),
                Decision::Own(_) => (outcome, t.get("why-own")),
                Decision::Group(_) => (
                    outcome,
                    t.with(
                        "why-group",
                        deciders
                            .map(|group| &*group.name)
                            .collect::<Vec<_>>()
                            .join(", "),
                    ),
                ),
                Decision::Proposed(_) => ("we-ask", t.get(&format!("why-proposed-{outcome}"))),
            };
            alike
                .entry((
                    outcome == "we-ask",
                    !decision.releases(),
                    t.get(outcome),
                    why,
                ))
                .or_default()
                .push(item);
        }
        let rows = alike.into_iter().map(|((.., outcome, why), items)| {
            vec![
                page::listed(self.ctx, "item", items).into(),
                outcome.into(),
                why.into(),
            ]
        });
        let initial = rules::write(&known.rules)
            .with_each("trust", known.trusted.then_some("on"))
            .with_each("groups", &known.groups);
        let mut fields = self.fields("provider", initial).checkbox("trust");
        if !access.groups.is_empty() {
            fields = fields.checkboxes(
                "groups",
                access
                    .groups
                    .iter()
                    .map(|group| Choice {
                        value: group.name.clone(),
                        label: group.name.clone(),
                        hint: None,
                    })
                    .collect(),
            );
        }
        let sheet = self
            .sheet("provider")
            .titled(realm)
            .table(&["item", "goes", "why"], rows)
            .section("own-rules")
            .form(rules::show(self.ctx, fields).compact());
        self.show(&if saved.is_some() {
            sheet.section("forget").form(self.button("forget"))
        } else {
            sheet
        })
    }

    pub(super) async fn take_provider(&mut self, form: &Form) -> Result<Option<Response>> {
        let (Some(realm), handle) = (self.realm(), &self.owner.handle) else {
            return Ok(None);
        };
        if self.ctx.submitted.which() == "forget" {
            let is_done = act::change(self.ctx, async |tx| {
                stored::forget(tx, handle, &realm).await
            })
            .await?;
            return Ok(
                is_done.then(|| page::done(&Route::Providers.path(), Form::default(), "forgotten"))
            );
        }
        let (rules, groups) = (
            rules::read(self.ctx, form),
            Vec::from_iter(form.all("groups").map(String::from)),
        );
        let is_done = act::change(self.ctx, async |tx| {
            stored::save_relying_party(
                tx,
                handle,
                &realm,
                &rules,
                form.get("trust").is_some(),
                &groups,
            )
            .await
        })
        .await?;
        Ok(is_done.then(|| {
            page::done(
                &self.route.path(),
                Form::default().with("realm", realm),
                "saved",
            )
        }))
    }
}
