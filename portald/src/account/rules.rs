//! A set of rules as a form: for each item, release it, withhold it, or say nothing.

use matrika_identity::release::RuleSet;
use matrika_identity::{Item, Policy, Tier};
use matrika_web::{Fields, Form};
use strum::IntoEnumIterator;

use crate::{Visit, page};

/// The items that are the person's to decide about.
pub fn items<'a>(visit: &Visit<'a>) -> impl Iterator<Item = Item> + 'a {
    let settings = &visit.site.config.release;
    Item::iter().filter(|item| matches!(item.policy(Tier::Advanced, settings), Policy::OptIn | Policy::OptOut))
}

pub fn write(rules: &RuleSet) -> Form {
    rules.iter().fold(Form::default(), |form, (item, goes)| {
        form.with(&format!("rule.{item}"), if *goes { "release" } else { "withhold" })
    })
}

pub fn show<'a>(visit: &Visit<'a>, fields: Fields<'a>) -> Fields<'a> {
    items(visit).fold(fields, |fields, item| {
        fields.select(
            &format!("rule.{item}"),
            visit.t.get(&format!("item-{item}")),
            None,
            page::choices(visit, "rule", ["none", "release", "withhold"]),
        )
    })
}

pub fn read(visit: &Visit<'_>, form: &Form) -> RuleSet {
    let rule = |item| match form.text(&format!("rule.{item}")) {
        "release" => Some((item, true)),
        "withhold" => Some((item, false)),
        _ => None,
    };
    items(visit).filter_map(rule).collect()
}
