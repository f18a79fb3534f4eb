//! The names of claims, standard and mojeID's, and their values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use matrika_identity::offer::Released;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_identity::{AddressPart, Attribute, Value as Held};
use matrika_registry::IdentType;
use matrika_value::field;
use matrika_web::response::data_url;
use serde_json::{Map, Value};
use strum::IntoEnumIterator;

pub const EDIT_URL: &str = "matrika_edit_url";
pub const VALIDATED: &str = "mojeid_valid";

/// Each with the claims that it asks for.
pub const SCOPES: [(&str, &str); 7] = [
    ("openid", ""),
    (
        "profile",
        "name given_name family_name nickname profile website picture birthdate",
    ),
    ("email", "email"),
    ("address", "address"),
    ("phone", "phone_number"),
    ("offline_access", ""),
    ("openid2", ""),
];

static ATTRIBUTES: LazyLock<BTreeMap<String, Attribute>> = LazyLock::new(|| {
    use Attribute::*;
    let plain = [
        ("name", FullName),
        ("given_name", GivenName),
        ("family_name", FamilyName),
        ("nickname", Nickname),
        ("birthdate", BirthDate),
        ("picture", Picture),
        ("email", Email),
        ("phone_number", Phone),
        ("website", Url(UrlKind::Main)),
        ("profile", Url(UrlKind::Personal)),
        ("mojeid_organization", Organization),
        ("mojeid_email_notify", NotifyEmail),
        ("mojeid_email_next", OtherEmail),
        ("mojeid_phone_fax", Fax),
        ("mojeid_vat", Vat),
        ("mojeid_ident_vat", Ident(IdentType::CompanyNumber)),
        ("mojeid_ident_card", Ident(IdentType::IdCard)),
        ("mojeid_ident_pass", Ident(IdentType::Passport)),
        ("mojeid_ident_ssn", Ident(IdentType::Mpsv)),
        ("mojeid_is_adult", Adult),
        (VALIDATED, Validated),
    ];
    let named = |prefix: &str, kind: String, attribute| {
        (
            format!(
                "mojeid_{prefix}_{}",
                if kind == "work" { "office" } else { &kind }
            ),
            attribute,
        )
    };
    let parts = AddressPart::iter().zip([
        "street",
        "street2",
        "street3",
        "postal_code",
        "city",
        "state",
        "country",
    ]);
    let addresses = parts.flat_map(|(part, name)| {
        let others = AddressKind::iter()
            .zip(["bill", "ship", "mail"])
            .map(move |(kind, prefix)| (prefix, OtherAddress(kind, part)));
        others
            .chain([("def", Address(part))])
            .map(move |(prefix, attribute)| (format!("mojeid_address_{prefix}_{name}"), attribute))
    });
    (plain
        .map(|(name, attribute)| (name.into(), attribute))
        .into_iter())
    .chain(addresses)
    .chain(PhoneKind::iter().map(|kind| named("phone", kind.to_string(), OtherPhone(kind))))
    .chain(ImKind::iter().map(|kind| named("im", kind.to_string(), Im(kind))))
    .chain(
        UrlKind::iter()
            .filter(|kind| !matches!(kind, UrlKind::Main | UrlKind::Personal))
            .map(|kind| named("url", kind.to_string(), Url(kind))),
    )
    .collect()
});

pub fn names() -> impl Iterator<Item = String> {
    ATTRIBUTES.keys().cloned()
}

/// None for a claim that we do not know.
pub fn attributes(claim: &str) -> Vec<Attribute> {
    match claim {
        "address" => AddressPart::iter().map(Attribute::Address).collect(),
        claim => ATTRIBUTES.get(claim).into_iter().copied().collect(),
    }
}

/// Those of the claims that have a released value. A claim has one value, so a list gives its first.
pub fn values(claims: &BTreeSet<String>, released: &Released) -> Map<String, Value> {
    let value = |claim: &str| match claim {
        "address" => address(released),
        claim => Some(match released.get(*ATTRIBUTES.get(claim)?)? {
            Held::Texts(texts) if claim.contains("phone") => texts.first()?.replace('.', "").into(),
            Held::Texts(texts) => texts.first()?.as_str().into(),
            Held::Flag(flag) => Value::from(*flag),
            Held::Image(bytes) => data_url(field::image_type(bytes)?, bytes).into(),
        }),
    };
    claims
        .iter()
        .map(String::as_str)
        .chain([VALIDATED])
        .filter_map(|claim| Some((claim.into(), value(claim)?)))
        .collect()
}

fn address(released: &Released) -> Option<Value> {
    use AddressPart::*;
    let joined = |parts: &[AddressPart]| {
        let held = parts
            .iter()
            .filter_map(|part| released.get(Attribute::Address(*part)));
        held.flat_map(|held| {
            if let Held::Texts(texts) = held {
                &texts[..]
            } else {
                &[]
            }
        })
        .cloned()
        .collect::<Vec<_>>()
        .join("\n")
    };
    let members: [(&str, &[AddressPart]); 6] = [
        (
            "formatted",
            &[Street1, Street2, Street3, PostalCode, City, Region, Country],
        ),
        ("street_address", &[Street1, Street2, Street3]),
        ("locality", &[City]),
        ("region", &[Region]),
        ("postal_code", &[PostalCode]),
        ("country", &[Country]),
    ];
    let members: Map<_, _> = members
        .into_iter()
        .map(|(name, parts)| (name.into(), joined(parts).into()))
        .filter(|(_, text): &(_, Value)| text != "")
        .collect();
    (!members.is_empty()).then(|| members.into())
}
