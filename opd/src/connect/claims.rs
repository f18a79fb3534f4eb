//! The claims of OpenID Connect, both the standard ones and mojeID's: their names and values.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use matrika_identity::offer::Released;
use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_identity::{AddressPart, Attribute, Value as AttributeValue};
use matrika_registry::IdentType;
use matrika_value::field;
use matrika_web::response::data_url;
use serde_json::{Map, Value};
use strum::IntoEnumIterator;

/// The claim that links to the page where the person changes their data.
pub const EDIT_URL: &str = "matrika_edit_url";
/// The claim that holds the validated flag.
pub const VALIDATED: &str = "mojeid_valid";
/// The standard claim that holds the contact's whole address, and so stands for several attributes.
const ADDRESS: &str = "address";

/// The supported scopes, each with the claims that it requests, separated by spaces.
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

/// The attribute of each claim: the reverse of [`claim_name`].
static ATTRIBUTES: LazyLock<BTreeMap<String, Attribute>> = LazyLock::new(|| {
    let mut attributes = BTreeMap::new();
    for attribute in Attribute::all() {
        if let Some(name) = claim_name(attribute) {
            attributes.insert(name, attribute);
        }
    }
    attributes
});

/// Returns the name of an attribute's claim, or `None` if OpenID Connect does not offer it.
fn claim_name(attribute: Attribute) -> Option<String> {
    let name = match attribute {
        Attribute::FullName => "name",
        Attribute::GivenName => "given_name",
        Attribute::FamilyName => "family_name",
        Attribute::Nickname => "nickname",
        Attribute::Organization => "mojeid_organization",
        Attribute::Email => "email",
        Attribute::OtherEmail => "mojeid_email_next",
        Attribute::NotifyEmail => "mojeid_email_notify",
        Attribute::Phone => "phone_number",
        Attribute::OtherPhone(PhoneKind::Mobile) => "mojeid_phone_mobile",
        Attribute::OtherPhone(PhoneKind::Home) => "mojeid_phone_home",
        Attribute::OtherPhone(PhoneKind::Work) => "mojeid_phone_office",
        Attribute::Fax => "mojeid_phone_fax",
        Attribute::Address(part) => return Some(address_claim_name("def", part)),
        Attribute::OtherAddress(kind, part) => {
            let address = match kind {
                AddressKind::Billing => "bill",
                AddressKind::Shipping => "ship",
                AddressKind::Mailing => "mail",
            };
            return Some(address_claim_name(address, part));
        }
        Attribute::Url(UrlKind::Main) => "website",
        Attribute::Url(UrlKind::Personal) => "profile",
        Attribute::Url(UrlKind::Blog) => "mojeid_url_blog",
        Attribute::Url(UrlKind::Work) => "mojeid_url_office",
        Attribute::Url(UrlKind::Rss) => "mojeid_url_rss",
        Attribute::Url(UrlKind::Facebook) => "mojeid_url_facebook",
        Attribute::Url(UrlKind::Twitter) => "mojeid_url_twitter",
        Attribute::Url(UrlKind::Linkedin) => "mojeid_url_linkedin",
        Attribute::Im(ImKind::Jabber) => "mojeid_im_jabber",
        Attribute::Im(ImKind::Skype) => "mojeid_im_skype",
        Attribute::Im(ImKind::Icq) => "mojeid_im_icq",
        Attribute::Im(ImKind::GoogleTalk) => "mojeid_im_google_talk",
        Attribute::Im(ImKind::WindowsLive) => "mojeid_im_windows_live",
        Attribute::Vat => "mojeid_vat",
        Attribute::Ident(IdentType::CompanyNumber) => "mojeid_ident_vat",
        Attribute::Ident(IdentType::IdCard) => "mojeid_ident_card",
        Attribute::Ident(IdentType::Passport) => "mojeid_ident_pass",
        Attribute::Ident(IdentType::Mpsv) => "mojeid_ident_ssn",
        Attribute::BirthDate => "birthdate",
        Attribute::Adult => "mojeid_is_adult",
        Attribute::Validated => VALIDATED,
        Attribute::Picture => "picture",
        Attribute::Ident(IdentType::Birthday) | Attribute::Status => return None,
    };
    Some(name.into())
}

fn address_claim_name(address: &str, part: AddressPart) -> String {
    let part = match part {
        AddressPart::Street1 => "street",
        AddressPart::Street2 => "street2",
        AddressPart::Street3 => "street3",
        AddressPart::PostalCode => "postal_code",
        AddressPart::City => "city",
        AddressPart::Region => "state",
        AddressPart::Country => "country",
    };
    format!("mojeid_address_{address}_{part}")
}

/// Lists the claims that stand for one attribute each, in alphabetical order.
pub fn names() -> impl Iterator<Item = String> {
    ATTRIBUTES.keys().cloned()
}

/// Returns the attributes that a claim requests. An unknown claim requests none.
pub fn attributes(claim: &str) -> Vec<Attribute> {
    if claim == ADDRESS {
        return AddressPart::iter().map(Attribute::Address).collect();
    }
    match ATTRIBUTES.get(claim) {
        Some(attribute) => vec![*attribute],
        None => Vec::new(),
    }
}

/// Returns each of these claims that has a released value, and the validated flag if it is
/// released.
pub fn values(claims: &BTreeSet<String>, released: &Released) -> Map<String, Value> {
    let mut values = Map::new();
    for claim in claims.iter().map(String::as_str).chain([VALIDATED]) {
        if let Some(value) = claim_value(claim, released) {
            values.insert(claim.into(), value);
        }
    }
    values
}

/// Returns a claim's value as JSON. A claim has one value, so a list gives its first entry.
fn claim_value(claim: &str, released: &Released) -> Option<Value> {
    if claim == ADDRESS {
        return address_value(released);
    }

    let attribute = *ATTRIBUTES.get(claim)?;
    let value = match released.get(attribute)? {
        // The registry stores `+420.601123456`, and E.164 has no dot.
        AttributeValue::Texts(texts) if claim.contains("phone") => {
            texts.first()?.replace('.', "").into()
        }
        AttributeValue::Texts(texts) => texts.first()?.as_str().into(),
        AttributeValue::Flag(flag) => Value::from(*flag),
        AttributeValue::Image(bytes) => data_url(field::image_type(bytes)?, bytes).into(),
    };
    Some(value)
}

/// Builds the `address` claim (OpenID Connect Core, section 5.1.1), without its empty members.
fn address_value(released: &Released) -> Option<Value> {
    use AddressPart::{City, Country, PostalCode, Region, Street1, Street2, Street3};
    const MEMBERS: [(&str, &[AddressPart]); 6] = [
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

    let mut address = Map::new();
    for (name, parts) in MEMBERS {
        let text = join_address_parts(parts, released);
        if !text.is_empty() {
            address.insert(name.into(), text.into());
        }
    }
    (!address.is_empty()).then(|| address.into())
}

/// Joins those of the parts that are released, one to a line.
fn join_address_parts(parts: &[AddressPart], released: &Released) -> String {
    let mut lines = Vec::new();
    for &part in parts {
        if let Some(AttributeValue::Texts(texts)) = released.get(Attribute::Address(part)) {
            lines.extend(texts.iter().map(String::as_str));
        }
    }
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_attributes_share_a_claim() {
        for attribute in Attribute::all() {
            if let Some(name) = claim_name(attribute) {
                assert_eq!(attributes(&name), [attribute], "{name}");
            }
        }
    }
}
