//! Decides whether an item is released to a relying party. Every protocol uses this one decision.

use std::collections::BTreeMap;

use matrika_store::settings::ReleaseSettings;
use serde::Deserialize;

use crate::{Item, Policy, Tier};

/// The items that a person has decided about, each with `true` to release or `false` to withhold.
pub type RuleSet = BTreeMap<Item, bool>;

/// A person's rules that apply to one relying party.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Rules {
    /// The rules for this relying party itself.
    pub own: RuleSet,
    /// The rules of each group that the person has put it in.
    pub groups: Vec<RuleSet>,
    /// Whether a session is enough for the relying party to get its answer, with no page shown.
    pub trusted: bool,
    /// Whether the person has agreed that the relying party learns their public identifier.
    pub knows_identifier: bool,
}

/// Whether an item is released (the `bool`), and what decided that (the variant).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// The release table says never or always, and nobody can override it.
    Fixed(bool),
    /// The person's rule for this relying party.
    Own(bool),
    /// The person's rules for the relying party's groups.
    Group(bool),
    /// The person has not decided; this is what the table proposes.
    Proposed(bool),
}

impl Decision {
    pub fn releases(self) -> bool {
        match self {
            Self::Fixed(releases)
            | Self::Own(releases)
            | Self::Group(releases)
            | Self::Proposed(releases) => releases,
        }
    }
}

/// Decides about one item.
///
/// Unless the release table fixes the answer, the person's rule for the relying party comes first,
/// then the rules of its groups, and last the table's default. If groups disagree, the item is
/// withheld.
pub fn decide(item: Item, tier: Tier, rules: &Rules, settings: &ReleaseSettings) -> Decision {
    let proposed = match item.policy(tier, settings) {
        Policy::Never => return Decision::Fixed(false),
        Policy::Always => return Decision::Fixed(true),
        Policy::OptIn => false,
        Policy::OptOut => true,
    };
    if let Some(&releases) = rules.own.get(&item) {
        return Decision::Own(releases);
    }

    let groups_release = rules
        .groups
        .iter()
        .filter_map(|group| group.get(&item).copied())
        .reduce(|a, b| a && b);
    match groups_release {
        Some(releases) => Decision::Group(releases),
        None => Decision::Proposed(proposed),
    }
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::Decision::{Fixed, Group, Own, Proposed};
    use super::*;

    /// Each item's policy for the Base and the Advanced tier. `in` is opt-in, and `out` opt-out.
    const TABLE: &str = "
        object        never  never
        auth          never  never
        access        never  never
        disclosure    never  never
        name          out    out
        organization  out    out
        nickname      out    out
        notify_email  never  never
        address       in     out
        phone         in     out
        fax           in     out
        vat           in     out
        ident_type    in     out
        email         in     in
        ident         in     in
        validated     never  always
        birth_date    never  never
        adult         in     out
        picture       in     out
        addresses     in     out
        phones        in     out
        im_accounts   in     out
        urls          in     out
        emails        in     out";

    fn rules(item: Item, own: Option<bool>, groups: &[Option<bool>]) -> Rules {
        let set = |rule: &Option<bool>| rule.map(|rule| (item, rule)).into_iter().collect();
        Rules {
            own: set(&own),
            groups: groups.iter().map(set).collect(),
            ..Rules::default()
        }
    }

    #[test]
    fn every_cell_of_the_table_holds_under_every_mix_of_rules() {
        let words: Vec<&str> = TABLE.split_whitespace().collect();
        assert_eq!(words.len(), 3 * Item::iter().count());
        let yes = Some(true);
        let no = Some(false);
        for item in Item::iter() {
            let row = words
                .chunks(3)
                .find(|row| row[0] == item.to_string())
                .unwrap();
            for (tier, cell) in [(Tier::Base, row[1]), (Tier::Advanced, row[2])] {
                for (own, groups, optional) in [
                    (None, [None, None], Proposed(cell == "out")),
                    (None, [yes, None], Group(true)),
                    (None, [yes, yes], Group(true)),
                    (None, [None, no], Group(false)),
                    (None, [yes, no], Group(false)),
                    (None, [no, yes], Group(false)),
                    (yes, [None, None], Own(true)),
                    (no, [None, None], Own(false)),
                    (yes, [no, no], Own(true)),
                    (no, [yes, yes], Own(false)),
                ] {
                    let expected = match cell {
                        "never" => Fixed(false),
                        "always" => Fixed(true),
                        _ => optional,
                    };
                    let decision = decide(
                        item,
                        tier,
                        &rules(item, own, &groups),
                        &ReleaseSettings::default(),
                    );
                    assert_eq!(decision, expected, "{item} {tier:?} {own:?} {groups:?}");
                }
            }
        }
    }

    #[test]
    fn one_setting_makes_email_opt_out() {
        let settings = ReleaseSettings {
            email_opt_out: true,
            ..ReleaseSettings::default()
        };
        assert_eq!(
            decide(Item::Email, Tier::Base, &Rules::default(), &settings),
            Proposed(true)
        );
        assert_eq!(
            decide(Item::Ident, Tier::Base, &Rules::default(), &settings),
            Proposed(false)
        );
    }
}
