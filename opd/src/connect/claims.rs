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
pub const PICTURE: &str = "picture";
pub const PREFERRED_USERNAME: &str = "preferred_username";
/// The claim that holds the person's claimed identifier in OpenID 2.0.
pub const OPENID2_ID: &str = "openid2_id";

/// The claims about the sign-in itself, which need no item.
pub const OF_SIGN_IN: [&str; 8] = [
    "iss",
    "sub",
    "auth_time",
    "acr",
    "amr",
    "sid",
    OPENID2_ID,
    EDIT_URL,
];

/// Where a claim's value comes from.
#[derive(Clone, Copy)]
enum Source {
    Attribute(Attribute),
    /// All the parts of the contact's own address, or of one in the profile.
    WholeAddress(Option<AddressKind>),
    /// The e-mail address's release. Nobody has an identity without having proved the address.
    EmailVerified,
}

/// The source of each claim about the person.
static SOURCES: LazyLock<BTreeMap<String, Source>> = LazyLock::new(|| {
    let mut sources = BTreeMap::from([
        (
            PREFERRED_USERNAME.into(),
            Source::Attribute(Attribute::Nickname),
        ),
        ("email_verified".into(), Source::EmailVerified),
        ("address".into(), Source::WholeAddress(None)),
        (address_claim(None), Source::WholeAddress(None)),
    ]);
    for kind in AddressKind::iter().map(Some) {
        sources.insert(address_claim(kind), Source::WholeAddress(kind));
    }
    for attribute in Attribute::all() {
        if let Some(name) = claim_name(attribute) {
            sources.insert(name, Source::Attribute(attribute));
        }
    }
    sources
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

        Attribute::Phone => "phone_number",
        Attribute::PhoneVerified => "phone_number_verified",
        Attribute::OtherPhone(PhoneKind::Mobile) => "mojeid_phone_mobile",
        Attribute::OtherPhone(PhoneKind::Home) => "mojeid_phone_home",
        Attribute::OtherPhone(PhoneKind::Work) => "mojeid_phone_office",
        Attribute::Fax => "mojeid_phone_fax",
        Attribute::Address(part) => return Some(address_part_claim(None, part)),
        Attribute::OtherAddress(kind, part) => return Some(address_part_claim(Some(kind), part)),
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
        Attribute::IdentType => "matrika_ident_type",
        Attribute::Adult => "mojeid_is_adult",
        Attribute::Validated => VALIDATED,
        Attribute::Picture => PICTURE,
        // These two are never released, so no claim promises them.
        Attribute::BirthDate | Attribute::NotifyEmail => return None,
        Attribute::Ident(IdentType::Birthday) | Attribute::Status => return None,
    };
    Some(name.into())
}

/// Returns mojeID's claim for one of the profile's addresses, or for the contact's own.
fn address_claim(kind: Option<AddressKind>) -> String {
    let address = match kind {
        None => "def",
        Some(AddressKind::Billing) => "bill",
        Some(AddressKind::Shipping) => "ship",
        Some(AddressKind::Mailing) => "mail",
    };
    format!("mojeid_address_{address}")
}

fn address_attribute(kind: Option<AddressKind>, part: AddressPart) -> Attribute {
    match kind {
        Some(kind) => Attribute::OtherAddress(kind, part),
        None => Attribute::Address(part),
    }
}

fn address_part_claim(kind: Option<AddressKind>, part: AddressPart) -> String {
    let part = match part {
        AddressPart::Street1 => "street",
        AddressPart::Street2 => "street2",
        AddressPart::Street3 => "street3",
        AddressPart::PostalCode => "postal_code",
        AddressPart::City => "city",
        AddressPart::Region => "state",
        AddressPart::Country => "country",
    };
    format!("{}_{part}", address_claim(kind))
}

/// Lists every claim that we support.
pub fn names() -> impl Iterator<Item = &'static str> {
    OF_SIGN_IN
        .into_iter()
        .chain(SOURCES.keys().map(String::as_str))
}

pub fn is_supported(claim: &str) -> bool {
    OF_SIGN_IN.contains(&claim) || SOURCES.contains_key(claim)
}

/// Returns the attributes that a claim requests. An unknown claim requests none.
pub fn attributes(claim: &str) -> Vec<Attribute> {
    match SOURCES.get(claim) {
        Some(Source::Attribute(attribute)) => vec![*attribute],
        Some(Source::WholeAddress(kind)) => AddressPart::iter()
            .map(|part| address_attribute(*kind, part))
            .collect(),
        Some(Source::EmailVerified) => vec![Attribute::Email],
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
    // An address says whether it is verified even if that was not asked, as clients rely on it.
    if values.contains_key("email") {
        values.insert("email_verified".into(), released.is_email_verified().into());
    }
    values
}

/// Returns a claim's value as JSON. A claim has one value, so a list gives its first entry.
fn claim_value(claim: &str, released: &Released) -> Option<Value> {
    let attribute = match *SOURCES.get(claim)? {
        Source::Attribute(attribute) => attribute,
        Source::WholeAddress(kind) => return address_value(kind, released),
        Source::EmailVerified => return released.is_email_verified().map(Value::from),
    };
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

/// Builds an address claim (OpenID Connect Core, section 5.1.1), without its empty members.
fn address_value(kind: Option<AddressKind>, released: &Released) -> Option<Value> {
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
        let text = join_address_parts(kind, parts, released);
        if !text.is_empty() {
            address.insert(name.into(), text.into());
        }
    }
    (!address.is_empty()).then(|| address.into())
}

/// Joins those of the parts that are released, one to a line.
fn join_address_parts(
    kind: Option<AddressKind>,
    parts: &[AddressPart],
    released: &Released,
) -> String {
    let mut lines = Vec::new();
    for &part in parts {
        if let Some(AttributeValue::Texts(texts)) = released.get(address_attribute(kind, part)) {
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
