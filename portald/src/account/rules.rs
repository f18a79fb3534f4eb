//! Maps release rules to form fields and back. Each item is released, withheld or has no rule.

use matrika_identity::release::RuleSet;
use matrika_identity::{Item, Policy, Tier};
use matrika_web::{Form, FormBuilder};
use strum::IntoEnumIterator;

use crate::{RequestContext, page};

const NO_RULE: &str = "none";
const RELEASE: &str = "release";
const WITHHOLD: &str = "withhold";

/// Lists the items for which a person can set a rule.
pub fn configurable_items<'a>(ctx: &RequestContext<'a>) -> impl Iterator<Item = Item> + 'a {
    let settings = &ctx.app.config.release;
    Item::iter().filter(|item| {
        let policy = item.policy(Tier::Advanced, settings);
        matches!(policy, Policy::OptIn | Policy::OptOut)
    })
}

/// Turns rules into a form's values.
pub fn write(rules: &RuleSet) -> Form {
    let mut form = Form::default();
    for (&item, &is_released) in rules {
        let value = if is_released { RELEASE } else { WITHHOLD };
        form = form.with(&field_name(item), value);
    }
    form
}

/// Adds a select for each item.
pub fn show<'a>(ctx: &RequestContext<'a>, mut fields: FormBuilder<'a>) -> FormBuilder<'a> {
    for item in configurable_items(ctx) {
        let label = ctx.t.get(&format!("item-{item}"));
        let choices = page::choices(ctx, "rule", [NO_RULE, RELEASE, WITHHOLD]);
        fields = fields.select(&field_name(item), label, None, choices);
    }
    fields
}

/// Reads the rules in a submitted form.
pub fn read(ctx: &RequestContext<'_>, form: &Form) -> RuleSet {
    let mut rules = RuleSet::new();
    for item in configurable_items(ctx) {
        let is_released = match form.text(&field_name(item)) {
            RELEASE => true,
            WITHHOLD => false,
            _ => continue,
        };
        rules.insert(item, is_released);
    }
    rules
}

fn field_name(item: Item) -> String {
    format!("rule.{item}")
}
