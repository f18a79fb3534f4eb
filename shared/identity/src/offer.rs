//! Applies the release decision to one person's data, to work out what one request gets.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use matrika_store::settings::ReleaseSettings;

use crate::release::{Decision, RuleSet, Rules, decide};
use crate::{Attribute, Item, Person, Tier, Value};

/// The items that could be released: those that were requested, may be sent and have a value.
#[derive(Debug)]
pub struct Offer(pub BTreeMap<Item, OfferedItem>);

#[derive(Debug)]
pub struct OfferedItem {
    pub decision: Decision,
    /// The item's requested attributes, with their values.
    pub values: Vec<(Attribute, Value)>,
    /// Whether the item is an e-mail address that the person has yet to confirm.
    pub is_unproved: bool,
}

/// The values that are released. Only an [`Offer`] can fill this, so a protocol cannot send
/// anything else.
#[derive(Debug, Default)]
pub struct Released {
    values: Vec<(Attribute, Value)>,
    is_email_unproved: bool,
}

impl Offer {
    pub fn new(
        requested: &[Attribute],
        person: &Person,
        tier: Tier,
        rules: &Rules,
        today: NaiveDate,
        settings: &ReleaseSettings,
    ) -> Self {
        let mut items = BTreeMap::<Item, OfferedItem>::new();
        // The validated flag counts as requested: an Advanced relying party always gets it, and no
        // other can.
        for &attribute in requested.iter().chain(&[Attribute::Validated]) {
            let decision = decide(attribute.item(), tier, rules, settings);
            // An identification number is sent under the name of its type, and so would reveal that.
            let reveals_withheld_type = attribute.item() == Item::Ident
                && matches!(
                    decide(Item::IdentType, tier, rules, settings),
                    Decision::Own(false) | Decision::Group(false)
                );
            if decision == Decision::Fixed(false) || reveals_withheld_type {
                continue;
            }
            let Some(value) = person.value(attribute, today, settings) else {
                continue;
            };

            let offered = items.entry(attribute.item()).or_insert(OfferedItem {
                decision,
                values: Vec::new(),
                is_unproved: attribute.item() == Item::Email && person.is_email_unproved,
            });
            let is_repeated = offered
                .values
                .iter()
                .any(|(earlier, _)| *earlier == attribute);
            if !is_repeated {
                offered.values.push((attribute, value));
            }
        }
        Self(items)
    }

    /// Whether no item is left for the person to decide about.
    pub fn is_settled(&self) -> bool {
        self.0
            .values()
            .all(|offered| !matches!(offered.decision, Decision::Proposed(_)))
    }

    /// Applies the person's choices on the consent page, and returns the rules that would repeat
    /// them. A choice that agrees with a group's rule is left to the group, and gets no rule.
    pub fn choose(&mut self, ticked: &BTreeSet<Item>) -> RuleSet {
        let mut rules = RuleSet::new();
        for (item, offered) in &mut self.0 {
            // A yes to an identification number is a yes to its type, which its row shows too.
            let choice = ticked.contains(item)
                || (*item == Item::IdentType && ticked.contains(&Item::Ident));
            let is_fixed = matches!(offered.decision, Decision::Fixed(_));
            let agrees_with_group = offered.decision == Decision::Group(choice);
            if !is_fixed && !agrees_with_group {
                offered.decision = Decision::Own(choice);
                rules.insert(*item, choice);
            }
        }
        rules
    }

    /// Keeps the values of the items whose decision is to release them.
    pub fn release(self) -> Released {
        let is_email_unproved = self.0.values().any(|offered| offered.is_unproved);
        let values = self
            .0
            .into_values()
            .filter(|offered| offered.decision.releases())
            .flat_map(|offered| offered.values)
            .collect();
        Released {
            values,
            is_email_unproved,
        }
    }
}

impl Released {
    pub fn get(&self, attribute: Attribute) -> Option<&Value> {
        self.values
            .iter()
            .find(|(released, _)| *released == attribute)
            .map(|(_, value)| value)
    }

    /// Whether the person has received a code at their e-mail address, if that is released.
    pub fn is_email_verified(&self) -> Option<bool> {
        self.get(Attribute::Email).map(|_| !self.is_email_unproved)
    }

    /// The items of which at least one value is released.
    pub fn items(&self) -> BTreeSet<Item> {
        self.values
            .iter()
            .map(|(attribute, _)| attribute.item())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use matrika_registry::{ContactData, Ident, IdentType};
    use matrika_value::Address;

    use super::*;
    use crate::profile::Profile;
    use crate::validated::{Validation, ValidationMethod};

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    fn person() -> Person {
        Person {
            contact: ContactData::new("Eva Malá", Address::default(), "eva@example.org"),
            profile: Profile {
                birth_date: Some(day("2008-02-29")),
                ..Profile::default()
            },
            picture: None,
            proved_phone: None,
            is_email_unproved: false,
            validation: None,
        }
    }

    fn offer(requested: &[Attribute], person: &Person, tier: Tier, rules: &Rules) -> Offer {
        Offer::new(
            requested,
            person,
            tier,
            rules,
            day("2026-02-28"),
            &ReleaseSettings::default(),
        )
    }

    #[test]
    fn only_requested_items_go_but_for_the_validated_flag() {
        let items = |tier| {
            offer(&[Attribute::GivenName], &person(), tier, &Rules::default())
                .release()
                .items()
        };
        assert_eq!(items(Tier::Base), [Item::Name].into());
        assert_eq!(items(Tier::Advanced), [Item::Name, Item::Validated].into());
        let released = offer(
            &[Attribute::GivenName],
            &person(),
            Tier::Base,
            &Rules::default(),
        )
        .release();
        assert_eq!(released.get(Attribute::FamilyName), None);
    }

    #[test]
    fn no_tick_overrides_never_always_or_the_request() {
        let mut offer = offer(
            &[Attribute::BirthDate, Attribute::FullName],
            &person(),
            Tier::Advanced,
            &Rules::default(),
        );
        assert_eq!(
            offer.choose(&[Item::BirthDate, Item::Email].into()),
            [(Item::Name, false)].into()
        );
        assert_eq!(offer.release().items(), [Item::Validated].into());
    }

    #[test]
    fn an_undecided_item_unsettles_an_offer_only_if_it_has_a_value() {
        let rules = Rules {
            own: [(Item::Name, true)].into(),
            ..Rules::default()
        };
        let is_settled =
            |requested: &[Attribute]| offer(requested, &person(), Tier::Base, &rules).is_settled();
        assert!(is_settled(&[Attribute::FullName, Attribute::Fax]));
        assert!(!is_settled(&[Attribute::FullName, Attribute::Email]));
    }

    #[test]
    fn a_choice_that_agrees_with_a_group_stays_the_groups() {
        let rules = Rules {
            groups: vec![[(Item::Name, true), (Item::Email, true)].into()],
            ..Rules::default()
        };
        let mut offer = offer(
            &[Attribute::FullName, Attribute::Email],
            &person(),
            Tier::Base,
            &rules,
        );
        assert_eq!(
            offer.choose(&[Item::Name].into()),
            [(Item::Email, false)].into()
        );
    }

    #[test]
    fn a_validated_contact_is_called_adult_only_if_the_stored_birth_date_was_checked() {
        let adult = |validation| {
            let person = Person {
                validation,
                ..person()
            };
            offer(
                &[Attribute::Adult],
                &person,
                Tier::Advanced,
                &Rules::default(),
            )
            .release()
            .get(Attribute::Adult)
            .cloned()
        };
        let by = |method, checked: Option<&str>| {
            Some(Validation {
                method,
                checked_birth_date: checked.map(day),
            })
        };
        assert_eq!(adult(None), Some(Value::Flag(true)));
        assert_eq!(
            adult(by(ValidationMethod::Letter, Some("2008-02-29"))),
            Some(Value::Flag(true))
        );
        assert_eq!(
            adult(by(ValidationMethod::Letter, Some("2012-01-01"))),
            None
        );
        assert_eq!(adult(by(ValidationMethod::Certificate, None)), None);
    }

    #[test]
    fn a_withheld_type_of_number_also_withholds_the_number_that_would_reveal_it() {
        let mut person = person();
        person.contact.ident = Some(Ident {
            kind: IdentType::Passport,
            value: "1".into(),
        });
        let requested = [Attribute::Ident(IdentType::Passport), Attribute::IdentType];
        let released = |own: &[(Item, bool)]| {
            let rules = Rules {
                own: own.iter().copied().collect(),
                ..Rules::default()
            };
            offer(&requested, &person, Tier::Base, &rules)
                .release()
                .items()
        };
        assert_eq!(
            released(&[(Item::IdentType, true)]),
            [Item::IdentType].into()
        );
        assert_eq!(released(&[(Item::Ident, true)]), [Item::Ident].into());
        assert_eq!(
            released(&[(Item::Ident, true), (Item::IdentType, false)]),
            [].into()
        );

        let mut asked = offer(&requested, &person, Tier::Base, &Rules::default());
        let saved = asked.choose(&[Item::Ident].into());
        assert_eq!(saved, [(Item::IdentType, true), (Item::Ident, true)].into());
    }

    #[test]
    fn adulthood_begins_on_the_birthday() {
        let settings = ReleaseSettings::default();
        assert!(!settings.is_adult(day("2008-04-17"), day("2026-04-16")));
        assert!(settings.is_adult(day("2008-04-17"), day("2026-04-17")));
        assert!(!settings.is_adult(day("2008-02-29"), day("2026-02-27")));
    }
}
