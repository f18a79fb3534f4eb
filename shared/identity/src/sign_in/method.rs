//! The methods by which a person proves who they are, and how strong each mix of them is.

use serde::{Deserialize, Serialize};

/// A sign-in method. The names are stored with sessions and in the sign-in history.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    Password,
    /// A TLS client certificate equal to the stored one.
    Certificate,
    /// A one-time code sent by SMS.
    Sms,
    /// A code from an authenticator app.
    App,
    RecoveryCode,
    /// A WebAuthn credential, which is always unlocked by a PIN or a fingerprint.
    Passkey,
}

/// All that the protocols need to know about a method.
struct Properties {
    amr: &'static str,
    factor: Factor,
    is_phishing_resistant: bool,
}

/// What a method contributes to a multi-factor sign-in.
#[derive(Clone, Copy, PartialEq)]
enum Factor {
    First,
    Second,
    /// The method is multi-factor on its own.
    Both,
    /// The method is never combined with another.
    Neither,
}

impl Method {
    fn properties(self) -> Properties {
        // We cannot tell whether a key is held in hardware, so the `amr` of a certificate or a
        // passkey claims only proof of possession.
        match self {
            Self::Password => Properties {
                amr: "pwd",
                factor: Factor::First,
                is_phishing_resistant: false,
            },
            Self::Certificate => Properties {
                amr: "pop",
                factor: Factor::Neither,
                is_phishing_resistant: true,
            },
            Self::Sms => Properties {
                amr: "sms",
                factor: Factor::Second,
                is_phishing_resistant: false,
            },
            Self::App | Self::RecoveryCode => Properties {
                amr: "otp",
                factor: Factor::Second,
                is_phishing_resistant: false,
            },
            Self::Passkey => Properties {
                amr: "pop",
                factor: Factor::Both,
                is_phishing_resistant: true,
            },
        }
    }

    /// Returns the method's Authentication Method Reference value (RFC 8176).
    pub fn amr(self) -> &'static str {
        self.properties().amr
    }
}

/// A quality that a relying party can ask of a sign-in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Strength {
    PhishingResistant,
    MultiFactor,
}

impl Strength {
    /// Whether a sign-in that used all of these methods has this strength.
    pub fn is_met_by(self, methods: &[Method]) -> bool {
        let used = || methods.iter().map(|method| method.properties());
        match self {
            Self::PhishingResistant => used().any(|method| method.is_phishing_resistant),
            Self::MultiFactor => {
                let has = |factor| used().any(|method| method.factor == factor);
                has(Factor::Both) || (has(Factor::First) && has(Factor::Second))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Method::*;
    use super::Strength::*;

    #[test]
    fn two_factors_are_a_password_with_any_code_or_a_passkey_alone() {
        for code in [Sms, App, RecoveryCode] {
            assert!(MultiFactor.is_met_by(&[Password, code]));
            assert!(!MultiFactor.is_met_by(&[code]));
        }
        assert!(MultiFactor.is_met_by(&[Passkey]));
        assert!(!MultiFactor.is_met_by(&[Password]));
        assert!(!MultiFactor.is_met_by(&[Password, Certificate]));
    }

    #[test]
    fn only_certificates_and_passkeys_resist_phishing() {
        assert!(PhishingResistant.is_met_by(&[Certificate]));
        assert!(PhishingResistant.is_met_by(&[Passkey]));
        assert!(!PhishingResistant.is_met_by(&[Password, Sms, App, RecoveryCode]));
    }
}
