//! Decides when the consent page can be skipped, and what is saved of a person's answer on it.

use std::collections::BTreeSet;

use crate::Item;
use crate::offer::Offer;
use crate::release::{RuleSet, Rules};

/// What an authentication request asks for, apart from items of data.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConsentScope {
    /// The relying party gets the person's public identifier, and not a pairwise one.
    pub gets_identifier: bool,
    /// The relying party would go on reading the data while the person is away.
    pub is_offline: bool,
    /// The consent page is shown even if the relying party is trusted.
    pub needs_consent: bool,
    /// The request comes from our own account pages. They get no data, so they need no consent.
    pub is_portal: bool,
}

/// What a person submits when they agree on the consent page.
#[derive(Default)]
pub struct Consent {
    /// The items that the person allows.
    pub ticked: BTreeSet<Item>,
    /// Whether to save the choice of items for later sign-ins.
    pub remember: bool,
    /// Whether a session should be enough for the relying party from now on.
    pub trust: bool,
}

/// The part of a [`Consent`] that is stored for the relying party.
#[derive(Debug, PartialEq)]
pub struct SavedConsent {
    pub rules: RuleSet,
    pub trusted: bool,
    pub knows_identifier: bool,
}

impl ConsentScope {
    /// Whether the relying party gets its answer with no consent page.
    ///
    /// `rules` is `None` if the relying party is not among the person's known ones.
    pub fn is_agreed(
        self,
        offer: &Offer,
        rules: Option<&Rules>,
        has_just_authenticated: bool,
    ) -> bool {
        if !offer.is_settled() || self.needs_consent {
            return false;
        }
        if self.is_portal {
            return true;
        }
        let Some(rules) = rules else {
            return false;
        };

        let is_sign_in_intended = rules.trusted || has_just_authenticated;
        let is_identifier_allowed = rules.knows_identifier || !self.gets_identifier;
        is_sign_in_intended && is_identifier_allowed
    }
}

impl Consent {
    /// Applies the person's choices to the offer, and returns what is to be saved, if anything.
    ///
    /// `is_known` says whether the relying party is already among the person's known ones.
    pub fn apply(
        &self,
        offer: &mut Offer,
        scope: ConsentScope,
        is_known: bool,
    ) -> Option<SavedConsent> {
        let mut rules = offer.choose(&self.ticked);

        // A relying party with offline access is always saved, so that the person can stop it.
        if self.trust || self.remember || scope.is_offline {
            return Some(SavedConsent {
                rules,
                trusted: self.trust,
                knows_identifier: scope.gets_identifier,
            });
        }
        if !is_known {
            return None;
        }

        // An allowed item is allowed this time only. A withheld one is saved, or else a rule that
        // was saved earlier would release it next time.
        rules.retain(|_, released| !*released);
        Some(SavedConsent {
            rules,
            trusted: false,
            knows_identifier: false,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::offer::OfferedItem;
    use crate::release::Decision;

    fn offer(decision: Decision) -> Offer {
        let offered = || OfferedItem {
            decision,
            values: Vec::new(),
            is_unproved: false,
        };
        Offer([(Item::Name, offered()), (Item::Email, offered())].into())
    }

    fn trusted() -> Rules {
        Rules {
            trusted: true,
            ..Rules::default()
        }
    }

    #[test]
    fn a_session_alone_answers_only_a_trusted_relying_party() {
        let scope = ConsentScope::default();
        let settled = offer(Decision::Own(true));
        let known = Rules::default();
        assert!(scope.is_agreed(&settled, Some(&trusted()), false));
        assert!(scope.is_agreed(&settled, Some(&known), true));
        assert!(!scope.is_agreed(&settled, Some(&known), false));
        assert!(!scope.is_agreed(&settled, None, true));
    }

    #[test]
    fn anything_new_brings_the_page_back_for_a_trusted_relying_party() {
        let undecided = offer(Decision::Proposed(true));
        assert!(!ConsentScope::default().is_agreed(&undecided, Some(&trusted()), true));

        let settled = offer(Decision::Own(true));
        let gets_identifier = ConsentScope {
            gets_identifier: true,
            ..ConsentScope::default()
        };
        assert!(!gets_identifier.is_agreed(&settled, Some(&trusted()), true));

        let needs_consent = ConsentScope {
            needs_consent: true,
            ..ConsentScope::default()
        };
        assert!(!needs_consent.is_agreed(&settled, Some(&trusted()), true));
    }

    #[test]
    fn without_being_asked_to_remember_only_a_no_to_a_known_relying_party_is_kept() {
        let consent = Consent {
            ticked: [Item::Name].into(),
            ..Consent::default()
        };
        let kept = |scope, is_known| {
            let saved = consent.apply(&mut offer(Decision::Own(true)), scope, is_known);
            saved.map(|saved| saved.rules)
        };
        assert_eq!(kept(ConsentScope::default(), false), None);
        assert_eq!(
            kept(ConsentScope::default(), true),
            Some([(Item::Email, false)].into())
        );
        let offline = ConsentScope {
            is_offline: true,
            ..ConsentScope::default()
        };
        assert_eq!(
            kept(offline, false),
            Some([(Item::Name, true), (Item::Email, false)].into())
        );
    }
}
