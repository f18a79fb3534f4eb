//! The scopes, the claims that each requests, and how much of a requested scope is granted.

use std::collections::BTreeSet;

use matrika_identity::Item;

use super::claims;

pub const OPENID: &str = "openid";
pub const OFFLINE_ACCESS: &str = "offline_access";
pub const OPENID2: &str = "openid2";

/// The supported scopes, each with the claims that it requests.
const SCOPES: [(&str, &[&str]); 7] = [
    (OPENID, &[]),
    (
        "profile",
        &[
            "name",
            "given_name",
            "family_name",
            "nickname",
            claims::PREFERRED_USERNAME,
            "profile",
            "website",
            claims::PICTURE,
        ],
    ),
    ("email", &["email", "email_verified"]),
    ("address", &["address"]),
    ("phone", &["phone_number", "phone_number_verified"]),
    (OFFLINE_ACCESS, &[]),
    (OPENID2, &[]),
];

pub fn names() -> [&'static str; 7] {
    SCOPES.map(|(name, _)| name)
}

/// Lists the supported scopes in a text that separates them by spaces.
pub fn supported_in(text: &str) -> impl Iterator<Item = &'static str> {
    names()
        .into_iter()
        .filter(move |name| text.split_whitespace().any(|given| given == *name))
}

pub fn claims_of(scope: &str) -> &'static [&'static str] {
    let found = SCOPES.into_iter().find(|(name, _)| *name == scope);
    found.map_or(&[], |(_, claims)| claims)
}

/// Returns the scopes to report to a client: those of which the person has released anything.
pub fn granted(requested: &str, released: &BTreeSet<Item>) -> String {
    let is_released = |claim: &&str| {
        let attributes = claims::attributes(claim);
        attributes
            .iter()
            .any(|attribute| released.contains(&attribute.item()))
    };
    let granted: Vec<&str> = supported_in(requested)
        .filter(|scope| claims_of(scope).is_empty() || claims_of(scope).iter().any(is_released))
        .collect();
    granted.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_claim_of_a_scope_is_supported() {
        for claim in names().into_iter().flat_map(claims_of) {
            assert!(claims::is_supported(claim), "{claim}");
        }
    }

    #[test]
    fn a_scope_is_granted_if_any_of_its_items_is_released() {
        let requested = "email groups openid  profile offline_access";
        assert_eq!(
            granted(requested, &[Item::Nickname].into()),
            "openid profile offline_access"
        );
        assert_eq!(
            granted(requested, &[Item::Email].into()),
            "openid email offline_access"
        );
    }
}
