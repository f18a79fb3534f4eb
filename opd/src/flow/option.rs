//! The ways of signing in that a page offers.

use matrika_identity::sign_in::{Method, Strength};
use strum::IntoEnumIterator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum SignInOption {
    Password,
    /// The password, and then a code from an app or an SMS.
    TwoFactors,
    Sms,
    Certificate,
    Passkey,
}

impl SignInOption {
    pub fn methods(self) -> &'static [Method] {
        match self {
            Self::Password => &[Method::Password],
            Self::TwoFactors => &[Method::Password, Method::App],
            Self::Sms => &[Method::Sms],
            Self::Certificate => &[Method::Certificate],
            Self::Passkey => &[Method::Passkey],
        }
    }

    pub fn needs_password(self) -> bool {
        self.methods().contains(&Method::Password)
    }
}

/// What a provider has said about methods. Only an Advanced one can insist.
pub struct Wanted<'a> {
    pub any_of: &'a [Strength],
    pub is_demand: bool,
}

impl Wanted<'_> {
    pub fn is_met_by(&self, methods: &[Method]) -> bool {
        self.any_of
            .iter()
            .any(|strength| strength.is_met_by(methods))
    }

    pub fn allows(&self, methods: &[Method]) -> bool {
        !self.is_demand || self.is_met_by(methods)
    }

    /// The first is shown first. Whoever always wants two factors is asked for the second after a plain password.
    pub fn options(&self, has_certificates: bool, has_passkeys: bool) -> Vec<SignInOption> {
        let is_offered = |option: &SignInOption| match option {
            SignInOption::Certificate => has_certificates,
            SignInOption::Passkey => has_passkeys,
            SignInOption::TwoFactors => self.is_met_by(option.methods()),
            SignInOption::Password | SignInOption::Sms => true,
        };
        SignInOption::iter()
            .filter(is_offered)
            .filter(|option| self.allows(option.methods()))
            .collect()
    }
}
