//! Maps release rules to form fields and back. Each item is released, withheld or has no rule.

use matrika_identity::release::RuleSet;
use matrika_identity::{Item, Policy, Tier};
use matrika_web::Form;
use strum::IntoEnumIterator;

use crate::Context;

const NO_RULE: &str = "none";
const RELEASE: &str = "release";
const WITHHOLD: &str = "withhold";

pub const CHOICES: [&str; 3] = [NO_RULE, RELEASE, WITHHOLD];

/// Lists the items for which a person can set a rule.
pub fn configurable_items(ctx: &Context) -> Vec<Item> {
    let settings = &ctx.app.config.release;
    Item::iter()
        .filter(|item| {
            matches!(
                item.policy(Tier::Advanced, settings),
                Policy::OptIn | Policy::OptOut
            )
        })
        .collect()
}

/// Whether a page shows an item at once: one that sites often ask for, or one that has a rule.
pub fn is_prominent(item: &Item, rules: &RuleSet) -> bool {
    let common = [
        Item::Name,
        Item::Nickname,
        Item::Email,
        Item::Phone,
        Item::Address,
    ];
    common.contains(item) || rules.contains_key(item)
}

/// Turns rules into a form's values.
pub fn write(ctx: &Context, rules: &RuleSet) -> Form {
    let mut form = Form::default();
    for item in configurable_items(ctx) {
        let value = match rules.get(&item) {
            Some(true) => RELEASE,
            Some(false) => WITHHOLD,
            None => NO_RULE,
        };
        form = form.with(&field_name(item), value);
    }
    form
}

/// Reads the rules in a form's values.
pub fn read(ctx: &Context, form: &Form) -> RuleSet {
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
