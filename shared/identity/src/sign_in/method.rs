//! The ways in which a person proves who they are, and how much each mix of them proves.

use serde::{Deserialize, Serialize};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::EnumString,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Method {
    Password,
    /// A TLS client certificate equal to the stored one.
    Certificate,
    /// A one-time password sent by SMS.
    Sms,
    /// An authenticator app's code.
    App,
    RecoveryCode,
    /// Always unlocked by a PIN or a fingerprint.
    Passkey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Strength {
    PhishingResistant,
    MultiFactor,
}

impl Strength {
    pub fn is_met_by(self, methods: &[Method]) -> bool {
        let has = |method| methods.contains(&method);
        has(Method::Passkey)
            || match self {
                Self::PhishingResistant => has(Method::Certificate),
                Self::MultiFactor => {
                    has(Method::Password)
                        && [Method::Sms, Method::App, Method::RecoveryCode]
                            .into_iter()
                            .any(has)
                }
            }
    }
}
