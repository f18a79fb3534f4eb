//! The ways of signing in that a page offers.

use matrika_registry::sign_in::Method;
use strum::IntoEnumIterator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Way {
    Password,
    Sms,
    Certificate,
    PasswordSms,
}

impl Way {
    pub fn methods(self) -> &'static [Method] {
        match self {
            Self::Password => &[Method::Password],
            Self::Sms => &[Method::Sms],
            Self::Certificate => &[Method::Certificate],
            Self::PasswordSms => &[Method::Password, Method::Sms],
        }
    }

    pub fn needs(self, method: Method) -> bool {
        self.methods().contains(&method)
    }
}

/// What a provider has said about methods. Only an Advanced one can insist.
pub struct Wanted<'a> {
    pub any_of: &'a [&'static [Method]],
    pub is_demand: bool,
}

impl Wanted<'_> {
    pub fn is_met_by(&self, methods: &[Method]) -> bool {
        self.any_of.iter().any(|wanted| wanted.iter().all(|method| methods.contains(method)))
    }

    pub fn allows(&self, methods: &[Method]) -> bool {
        !self.is_demand || self.is_met_by(methods)
    }

    /// The first is shown first. Two factors cost an SMS, so they are offered only where they are wanted.
    pub fn ways(&self, has_certificates: bool) -> Vec<Way> {
        let is_offered = |way: &Way| match way {
            Way::Certificate => has_certificates,
            Way::PasswordSms => self.is_met_by(way.methods()),
            _ => true,
        };
        Way::iter().filter(is_offered).filter(|way| self.allows(way.methods())).collect()
    }
}
