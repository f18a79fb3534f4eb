//! Describes a sign-in in the `acr` and `amr` claims.

use matrika_identity::sign_in::{Method, Strength};

/// Each `acr` value with the strength that it takes, strongest first. Every sign-in meets the last.
pub const ACR: [(&str, Option<Strength>); 3] = [
    ("phr", Some(Strength::PhishingResistant)),
    ("mfa", Some(Strength::MultiFactor)),
    ("sfa", None),
];

/// Returns the strengths that these `acr` values ask for. There are none if one of the values is
/// met by any sign-in.
pub fn strengths(requested: &[&str]) -> Vec<Strength> {
    let mut strengths = Vec::new();
    for (acr, strength) in ACR {
        if !requested.contains(&acr) {
            continue;
        }
        match strength {
            Some(strength) => strengths.push(strength),
            None => return Vec::new(),
        }
    }
    strengths
}

/// Returns the first requested `acr` value that the sign-in meets, or else the strongest it meets.
pub fn acr(requested: &[&str], methods: &[Method]) -> &'static str {
    let met: Vec<&'static str> = ACR
        .into_iter()
        .filter(|(_, strength)| strength.is_none_or(|strength| strength.is_met_by(methods)))
        .map(|(acr, _)| acr)
        .collect();

    for wanted in requested {
        if let Some(acr) = met.iter().find(|acr| *acr == wanted) {
            return acr;
        }
    }
    met.first().copied().unwrap_or_default()
}

/// Returns the `amr` values of a sign-in (RFC 8176).
pub fn amr(methods: &[Method]) -> Vec<&'static str> {
    let mut values: Vec<_> = methods.iter().map(|method| method.amr()).collect();
    if Strength::MultiFactor.is_met_by(methods) {
        values.push("mfa");
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acr_is_the_first_requested_value_that_is_met_or_else_the_strongest() {
        assert_eq!(acr(&["sfa", "phr"], &[Method::Passkey]), "sfa");
        assert_eq!(acr(&["other"], &[Method::Passkey]), "phr");
        assert_eq!(acr(&["phr"], &[Method::Password, Method::Sms]), "mfa");
        assert_eq!(acr(&[], &[Method::Password]), "sfa");
    }

    #[test]
    fn amr_names_each_method_and_adds_mfa_for_two_factors() {
        assert_eq!(amr(&[Method::Certificate]), ["pop"]);
        assert_eq!(amr(&[Method::Passkey]), ["pop", "mfa"]);
        assert_eq!(amr(&[Method::Password, Method::App]), ["pwd", "otp", "mfa"]);
    }
}
