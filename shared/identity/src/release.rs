//! The one function that decides whether an item goes to a provider, for every protocol.

use std::collections::BTreeMap;

use matrika_store::settings::ReleaseSettings;
use serde::Deserialize;

use crate::{Item, Policy, Tier};

/// Release (`true`) or withhold, for the items that the person has decided about.
pub type RuleSet = BTreeMap<Item, bool>;

/// A person's rules that bear on one provider.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Rules {
    pub own: RuleSet,
    pub groups: Vec<RuleSet>,
    /// With a session, the provider gets its answer with no question asked.
    pub trusted: bool,
    /// The person has agreed that it learns their public identifier.
    pub knows_identifier: bool,
}

/// Whether an item goes, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// The table says never or always, and nobody can override it.
    Fixed(bool),
    /// The person's rule for this provider.
    Own(bool),
    /// The person's rules for the provider's groups.
    Group(bool),
    /// The person has not decided; this is what the table proposes.
    Proposed(bool),
}

impl Decision {
    pub fn releases(self) -> bool {
        let (Self::Fixed(releases)
        | Self::Own(releases)
        | Self::Group(releases)
        | Self::Proposed(releases)) = self;
        releases
    }
}

/// A provider's own rule beats its groups'; among groups, withhold beats release; then the table.
pub fn decide(item: Item, tier: Tier, rules: &Rules, settings: &ReleaseSettings) -> Decision {
    let proposed = match item.policy(tier, settings) {
        Policy::Never => return Decision::Fixed(false),
        Policy::Always => return Decision::Fixed(true),
        Policy::OptIn => false,
        Policy::OptOut => true,
    };
    let of_groups = rules
        .groups
        .iter()
        .filter_map(|group| group.get(&item).copied())
        .reduce(|a, b| a && b);
    match (rules.own.get(&item), of_groups) {
        (Some(&own), _) => Decision::Own(own),
        (None, Some(group)) => Decision::Group(group),
        (None, None) => Decision::Proposed(proposed),
    }
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::Decision::{Fixed, Group, Own, Proposed};
    use super::*;

    const TABLE: &str = "
        object never never      auth never never        access never never      disclosure never never
        name out out            organization out out    nickname out out        notify_email never never
        address in out          phone in out            fax in out              vat in out
        ident_type in out       email in in             ident in in             validated never always
        birth_date never never  adult in out            picture in out          addresses in out
        phones in out           im_accounts in out      urls in out             emails in out";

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
        let (yes, no) = (Some(true), Some(false));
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
                    let expected = if ["never", "always"].contains(&cell) {
                        Fixed(cell == "always")
                    } else {
                        optional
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
