//! A set of rules as a form: for each item, release it, withhold it, or say nothing.

use matrika_identity::release::RuleSet;
use matrika_identity::{Item, Policy, Tier};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use crate::{RequestContext, page};

/// The items that are the person's to decide about.
pub fn items<'a>(ctx: &RequestContext<'a>) -> impl Iterator<Item = Item> + 'a {
    let settings = &ctx.site.config.release;
    Item::iter().filter(|item| {
        matches!(
            item.policy(Tier::Advanced, settings),
            Policy::OptIn | Policy::OptOut
        )
    })
}

pub fn write(rules: &RuleSet) -> Form {
    rules.iter().fold(Form::default(), |form, (item, goes)| {
        form.with(
            &format!("rule.{item}"),
            if *goes { "release" } else { "withhold" },
        )
    })
}

pub fn show<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
    items(ctx).fold(fields, |fields, item| {
        fields.select(
            &format!("rule.{item}"),
            ctx.t.get(&format!("item-{item}")),
            None,
            page::choices(ctx, "rule", ["none", "release", "withhold"]),
        )
    })
}

pub fn read(ctx: &RequestContext<'_>, form: &Form) -> RuleSet {
    let rule = |item| match form.text(&format!("rule.{item}")) {
        "release" => Some((item, true)),
        "withhold" => Some((item, false)),
        _ => None,
    };
    items(ctx).filter_map(rule).collect()
}
