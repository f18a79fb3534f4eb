//! Decides what follows from a relying party's wish for a strong sign-in.

use matrika_identity::Tier;
use matrika_identity::sign_in::{Method, Strength};

/// The strengths that a relying party asks for, and whether it can insist on them.
pub struct StrengthPolicy<'a> {
    any_of: &'a [Strength],
    is_demand: bool,
}

impl<'a> StrengthPolicy<'a> {
    /// Makes a policy under which the strengths are only a preference.
    pub fn preferred(any_of: &'a [Strength]) -> Self {
        Self {
            any_of,
            is_demand: false,
        }
    }

    /// Makes the policy of a relying party that would refuse a weaker sign-in anyway.
    pub fn essential(any_of: &'a [Strength]) -> Self {
        Self {
            any_of,
            is_demand: !any_of.is_empty(),
        }
    }

    /// Makes the policy of any other relying party, which can insist only with Advanced access.
    pub fn for_tier(any_of: &'a [Strength], tier: Tier) -> Self {
        match tier {
            Tier::Advanced => Self::essential(any_of),
            Tier::Base => Self::preferred(any_of),
        }
    }

    pub fn is_demand(&self) -> bool {
        self.is_demand
    }

    /// Whether a sign-in with these methods has one of the strengths that were asked for.
    pub fn is_met_by(&self, methods: &[Method]) -> bool {
        self.any_of
            .iter()
            .any(|strength| strength.is_met_by(methods))
    }

    /// Whether a sign-in with these methods may answer the request.
    pub fn allows(&self, methods: &[Method]) -> bool {
        !self.is_demand || self.is_met_by(methods)
    }

    /// Whether the sign-in page should recommend these methods while it offers weaker ones too.
    pub fn prefers(&self, methods: &[Method]) -> bool {
        !self.is_demand && self.is_met_by(methods)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_FACTORS: &[Strength] = &[Strength::MultiFactor];

    #[test]
    fn a_base_relying_party_can_only_prefer_a_strength() {
        let policy = StrengthPolicy::for_tier(TWO_FACTORS, Tier::Base);
        assert!(policy.allows(&[Method::Password]));
        assert!(policy.prefers(&[Method::Passkey]));
        assert!(!policy.prefers(&[Method::Password]));
    }

    #[test]
    fn an_advanced_relying_party_can_demand_a_strength() {
        let policy = StrengthPolicy::for_tier(TWO_FACTORS, Tier::Advanced);
        assert!(!policy.allows(&[Method::Password]));
        assert!(policy.allows(&[Method::Password, Method::Sms]));
    }

    #[test]
    fn asking_for_no_strength_demands_nothing() {
        assert!(StrengthPolicy::essential(&[]).allows(&[Method::Sms]));
        assert!(!StrengthPolicy::for_tier(&[], Tier::Advanced).is_demand());
    }

    #[test]
    fn any_one_of_the_demanded_strengths_will_do() {
        let policy =
            StrengthPolicy::essential(&[Strength::MultiFactor, Strength::PhishingResistant]);
        assert!(policy.allows(&[Method::Certificate]));
        assert!(policy.allows(&[Method::Password, Method::App]));
        assert!(!policy.allows(&[Method::Sms]));
    }
}
