//! How a sign-in is described in the `acr` and `amr` claims.

use matrika_identity::sign_in::{Method, Strength};

/// From the strongest. Every sign-in meets the last.
pub const ACR: [(&str, Option<Strength>); 3] = [
    ("phr", Some(Strength::PhishingResistant)),
    ("mfa", Some(Strength::MultiFactor)),
    ("sfa", None),
];

/// The first of those asked for that holds, or else the strongest that does.
pub fn acr(asked: &[String], methods: &[Method]) -> &'static str {
    let met: Vec<&str> = ACR
        .into_iter()
        .filter(|(_, strength)| strength.is_none_or(|strength| strength.is_met_by(methods)))
        .map(|(acr, _)| acr)
        .collect();
    asked
        .iter()
        .find_map(|asked| met.iter().find(|acr| *acr == asked))
        .or(met.first())
        .copied()
        .unwrap_or_default()
}

/// In the words of RFC 8176. Whether a key is in hardware is not known, so it is only "proof of possession".
pub fn amr(methods: &[Method]) -> Vec<&'static str> {
    let each = methods.iter().map(|method| match method {
        Method::Password => "pwd",
        Method::Sms => "sms",
        Method::App | Method::RecoveryCode => "otp",
        Method::Certificate | Method::Passkey => "pop",
    });
    each.chain(Strength::MultiFactor.is_met_by(methods).then_some("mfa"))
        .collect()
}
