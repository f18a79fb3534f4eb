//! The sign-in options, which are the tabs of the sign-in page, and the table of their differences.

use matrika_identity::sign_in::Method;
use strum::IntoEnumIterator;

use super::strength::StrengthPolicy;
use crate::op::Op;

/// A way of signing in, in the order of the tabs. Its name is the value of the form field `method`,
/// and names the messages `way-<name>` and, if it takes no password, `way-<name>-hint`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum SignInOption {
    Password,
    /// The password, and then a code. A person who always needs two factors is asked for the code
    /// under [`Self::Password`] too.
    TwoFactors,
    Sms,
    Certificate,
    Passkey,
}

/// What the sign-in form is asking for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// The handle, and the password if the option takes one.
    #[default]
    Start,
    /// A code that the person types.
    Code,
    /// The response to a challenge, whose fields the method has rendered itself.
    Challenge,
}

/// One row of the table of options.
struct Properties {
    /// The methods by which the option's strength is judged.
    methods: &'static [Method],
    /// Whether this installation has what the option needs.
    is_available: fn(&Op) -> bool,
    /// Whether the option is offered only if it has a strength that the relying party asks for.
    only_on_request: bool,
    /// Whether a person has to set the option up on the account pages first.
    needs_set_up: bool,
    /// The stage at which the person gives their proof, and the button says "Sign in".
    proof_stage: Stage,
    /// The id of the button's text at any other stage.
    start_button: &'static str,
}

const SIGN_IN_BUTTON: &str = "sign-in";

impl SignInOption {
    fn properties(self) -> Properties {
        match self {
            Self::Password => Properties {
                methods: &[Method::Password],
                is_available: |_| true,
                only_on_request: false,
                needs_set_up: false,
                proof_stage: Stage::Start,
                start_button: SIGN_IN_BUTTON,
            },
            Self::TwoFactors => Properties {
                methods: &[Method::Password, Method::App],
                is_available: |_| true,
                only_on_request: true,
                needs_set_up: true,
                proof_stage: Stage::Code,
                start_button: SIGN_IN_BUTTON,
            },
            Self::Sms => Properties {
                methods: &[Method::Sms],
                is_available: |_| true,
                only_on_request: false,
                needs_set_up: true,
                proof_stage: Stage::Code,
                start_button: "send-code",
            },
            Self::Certificate => Properties {
                methods: &[Method::Certificate],
                is_available: |op| op.certificate_endpoint.is_some(),
                only_on_request: false,
                needs_set_up: true,
                proof_stage: Stage::Start,
                start_button: SIGN_IN_BUTTON,
            },
            Self::Passkey => Properties {
                methods: &[Method::Passkey],
                is_available: |op| op.webauthn.is_some(),
                only_on_request: false,
                needs_set_up: true,
                proof_stage: Stage::Challenge,
                start_button: "continue",
            },
        }
    }

    /// Lists the options that this installation supports.
    pub fn available(op: &Op) -> impl Iterator<Item = Self> {
        Self::iter().filter(move |option| (option.properties().is_available)(op))
    }

    pub fn methods(self) -> &'static [Method] {
        self.properties().methods
    }

    pub fn needs_password(self) -> bool {
        self.methods().contains(&Method::Password)
    }

    pub fn needs_set_up(self) -> bool {
        self.properties().needs_set_up
    }

    /// Returns the id of the text on the form's main button.
    pub fn button(self, stage: Stage) -> &'static str {
        let properties = self.properties();
        if stage == properties.proof_stage {
            SIGN_IN_BUTTON
        } else {
            properties.start_button
        }
    }

    fn is_offered(self, policy: &StrengthPolicy<'_>) -> bool {
        if self.properties().only_on_request {
            policy.is_met_by(self.methods())
        } else {
            policy.allows(self.methods())
        }
    }
}

/// Picks the available options that the sign-in page offers for a request.
pub fn offered(
    available: impl Iterator<Item = SignInOption>,
    policy: &StrengthPolicy<'_>,
) -> Vec<SignInOption> {
    available
        .filter(|option| option.is_offered(policy))
        .collect()
}

/// Picks the tab to show: the one that the person chose if it is offered, or else the first.
pub fn selected(offered: &[SignInOption], chosen: Option<SignInOption>) -> Option<SignInOption> {
    match chosen {
        Some(chosen) if offered.contains(&chosen) => Some(chosen),
        _ => offered.first().copied(),
    }
}

#[cfg(test)]
mod tests {
    use matrika_identity::sign_in::Strength::{MultiFactor, PhishingResistant};

    use super::SignInOption::*;
    use super::*;

    fn offered_of_all(policy: StrengthPolicy<'_>) -> Vec<SignInOption> {
        offered(SignInOption::iter(), &policy)
    }

    #[test]
    fn two_factors_are_offered_only_when_they_are_asked_for() {
        assert_eq!(
            offered_of_all(StrengthPolicy::preferred(&[])),
            [Password, Sms, Certificate, Passkey]
        );
        assert_eq!(
            offered_of_all(StrengthPolicy::preferred(&[MultiFactor])),
            [Password, TwoFactors, Sms, Certificate, Passkey]
        );
    }

    #[test]
    fn a_demand_hides_the_weaker_options() {
        assert_eq!(
            offered_of_all(StrengthPolicy::essential(&[MultiFactor])),
            [TwoFactors, Passkey]
        );
        assert_eq!(
            offered_of_all(StrengthPolicy::essential(&[PhishingResistant])),
            [Certificate, Passkey]
        );
    }

    #[test]
    fn a_demand_that_no_available_option_meets_leaves_no_tab() {
        let policy = StrengthPolicy::essential(&[PhishingResistant]);
        let options = offered([Password, TwoFactors, Sms].into_iter(), &policy);
        assert_eq!(selected(&options, Some(Password)), None);
    }

    #[test]
    fn the_first_tab_is_shown_unless_the_person_chose_an_offered_one() {
        let options = [TwoFactors, Passkey];
        assert_eq!(selected(&options, None), Some(TwoFactors));
        assert_eq!(selected(&options, Some(Sms)), Some(TwoFactors));
        assert_eq!(selected(&options, Some(Passkey)), Some(Passkey));
    }

    #[test]
    fn the_button_says_sign_in_once_the_form_takes_the_proof() {
        assert_eq!(Password.button(Stage::Start), "sign-in");
        assert_eq!(Sms.button(Stage::Start), "send-code");
        assert_eq!(Sms.button(Stage::Code), "sign-in");
        assert_eq!(Passkey.button(Stage::Start), "continue");
        assert_eq!(Passkey.button(Stage::Challenge), "sign-in");
    }

    #[test]
    fn every_option_has_its_texts_in_both_languages() {
        let czech = include_str!("../../locales/cs.ftl");
        let english = include_str!("../../locales/en.ftl");
        for messages in [czech, english] {
            let has = |id: String| messages.contains(&format!("\n{id} = "));
            for option in SignInOption::iter() {
                assert!(has(format!("way-{option}")), "{option}");
                assert!(
                    option.needs_password() || has(format!("way-{option}-hint")),
                    "{option}"
                );
            }
        }
    }
}
