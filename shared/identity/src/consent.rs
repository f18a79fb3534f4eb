//! When a person need not be asked before a provider gets its answer, and what is kept of an answer that they give.

use std::collections::BTreeSet;

use crate::Item;
use crate::offer::Offer;
use crate::release::{RuleSet, Rules};

/// What a request wants beside its items.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope {
    /// It gets the person's public identifier, and not a pairwise one.
    pub gets_identifier: bool,
    /// The provider would go on reading while the person is away.
    pub is_offline: bool,
    /// The consent page comes even for a trusted provider.
    pub needs_consent: bool,
    /// It comes from our own account pages. They get no data, so they need no consent.
    pub is_portal: bool,
}

/// A yes on the consent page.
#[derive(Default)]
pub struct Consent {
    pub ticked: BTreeSet<Item>,
    pub remember: bool,
    pub trust: bool,
}

/// What is to be kept of it.
#[derive(Debug, PartialEq)]
pub struct SavedConsent {
    pub rules: RuleSet,
    pub trusted: bool,
    pub knows_identifier: bool,
}

impl Scope {
    /// Whether the provider gets its answer with no consent page. It has `rules` if the person knows it.
    pub fn is_agreed(
        self,
        offer: &Offer,
        rules: Option<&Rules>,
        has_just_authenticated: bool,
    ) -> bool {
        let is_expected = rules.is_some_and(|rules| {
            (rules.trusted || has_just_authenticated)
                && (rules.knows_identifier || !self.gets_identifier)
        });
        offer.is_settled() && !self.needs_consent && (is_expected || self.is_portal)
    }
}

impl Consent {
    /// Settles the offer.
    pub fn apply(&self, offer: &mut Offer, scope: Scope, is_known: bool) -> Option<SavedConsent> {
        let (mut rules, trusted) = (offer.choose(&self.ticked), self.trust);
        // A provider that reads on must be among the known ones, where the person can stop it.
        if trusted || self.remember || scope.is_offline {
            return Some(SavedConsent {
                rules,
                trusted,
                knows_identifier: scope.gets_identifier,
            });
        }
        // A yes is for this time only, but a no must not be overruled by an earlier yes.
        rules.retain(|_, released| !*released);
        is_known.then_some(SavedConsent {
            rules,
            trusted,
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
        Offer(
            [Item::Name, Item::Email]
                .map(|item| {
                    (
                        item,
                        OfferedItem {
                            decision,
                            values: Vec::new(),
                        },
                    )
                })
                .into(),
        )
    }

    #[test]
    fn a_session_alone_answers_only_a_trusted_provider() {
        let (scope, settled) = (Scope::default(), offer(Decision::Own(true)));
        let (known, trusted) = (
            Rules::default(),
            Rules {
                trusted: true,
                ..Rules::default()
            },
        );
        assert!(scope.is_agreed(&settled, Some(&trusted), false));
        assert!(scope.is_agreed(&settled, Some(&known), true));
        assert!(!scope.is_agreed(&settled, Some(&known), false));
        assert!(!scope.is_agreed(&settled, None, true));
    }

    #[test]
    fn anything_new_brings_the_page_back_for_a_trusted_provider() {
        let (settled, trusted) = (
            offer(Decision::Own(true)),
            Rules {
                trusted: true,
                ..Rules::default()
            },
        );
        assert!(!Scope::default().is_agreed(
            &offer(Decision::Proposed(true)),
            Some(&trusted),
            true
        ));
        assert!(
            !Scope {
                gets_identifier: true,
                ..Scope::default()
            }
            .is_agreed(&settled, Some(&trusted), true)
        );
        assert!(
            !Scope {
                needs_consent: true,
                ..Scope::default()
            }
            .is_agreed(&settled, Some(&trusted), true)
        );
    }

    #[test]
    fn without_being_asked_to_remember_only_a_no_to_a_known_provider_is_kept() {
        let consent = Consent {
            ticked: [Item::Name].into(),
            ..Consent::default()
        };
        let kept = |scope, is_known| {
            Some(
                consent
                    .apply(&mut offer(Decision::Own(true)), scope, is_known)?
                    .rules,
            )
        };
        assert_eq!(kept(Scope::default(), false), None);
        assert_eq!(
            kept(Scope::default(), true),
            Some([(Item::Email, false)].into())
        );
        let offline = Scope {
            is_offline: true,
            ..Scope::default()
        };
        assert_eq!(
            kept(offline, false),
            Some([(Item::Name, true), (Item::Email, false)].into())
        );
    }
}
