//! The type URIs by which mojeID's clients request attributes through Attribute Exchange.

use std::collections::HashMap;
use std::sync::LazyLock;

use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_identity::{AddressPart, Attribute};
use matrika_registry::IdentType;

pub const VALIDATED: &str = "http://specs.nic.cz/attr/contact/valid";
/// The roots of axschema.org and of two older schemas, which share their paths.
const COMMON_ROOTS: [&str; 3] = [
    "http://axschema.org/",
    "http://schema.openid.net/",
    "http://openid.net/schema/",
];
const NIC_ROOT: &str = "http://specs.nic.cz/attr/";

/// The attribute of each URI: the reverse of [`uris`].
static ATTRIBUTES: LazyLock<HashMap<String, Attribute>> = LazyLock::new(|| {
    let mut attributes = HashMap::new();
    for attribute in Attribute::all() {
        for uri in uris(attribute) {
            attributes.insert(uri.to_ascii_lowercase(), attribute);
        }
    }
    attributes
});

/// Returns the attribute that a URI names. Letter case is ignored, because the older schemas differ
/// from axschema.org in it.
pub fn attribute(uri: &str) -> Option<Attribute> {
    ATTRIBUTES.get(&uri.to_ascii_lowercase()).copied()
}

/// Returns every URI that names an attribute. There is none if Attribute Exchange does not offer
/// it.
fn uris(attribute: Attribute) -> Vec<String> {
    match attribute {
        Attribute::FullName => common(&["nameperson"]),
        Attribute::GivenName => common(&["nameperson/first"]),
        Attribute::FamilyName => common(&["nameperson/last"]),
        Attribute::Nickname => common(&["nameperson/friendly"]),
        Attribute::Organization => common(&["company/name"]),
        Attribute::Email => common(&["contact/email", "contact/internet/email"]),
        Attribute::OtherEmail => nic("email/next"),
        Attribute::NotifyEmail => nic("email/notify"),
        Attribute::Phone => common(&["contact/phone/default"]),
        Attribute::OtherPhone(PhoneKind::Mobile) => common(&["contact/phone/cell"]),
        Attribute::OtherPhone(PhoneKind::Home) => common(&["contact/phone/home"]),
        Attribute::OtherPhone(PhoneKind::Work) => common(&["contact/phone/business"]),
        Attribute::Fax => common(&["contact/phone/fax"]),
        Attribute::Address(part) => address_uris(part),
        Attribute::OtherAddress(kind, part) => other_address_uris(kind, part),
        Attribute::Url(UrlKind::Main) => common(&["contact/web/default"]),
        Attribute::Url(UrlKind::Personal) => nic("url/personal"),
        Attribute::Url(UrlKind::Blog) => common(&["contact/web/blog"]),
        Attribute::Url(UrlKind::Work) => nic("url/work"),
        Attribute::Url(UrlKind::Rss) => nic("url/rss"),
        Attribute::Url(UrlKind::Facebook) => nic("url/facebook"),
        Attribute::Url(UrlKind::Twitter) => nic("url/twitter"),
        Attribute::Url(UrlKind::Linkedin) => nic("url/linkedin"),
        Attribute::Im(ImKind::Jabber) => common(&["contact/im/jabber"]),
        Attribute::Im(ImKind::Skype) => common(&["contact/im/skype"]),
        Attribute::Im(ImKind::Icq) => common(&["contact/im/icq"]),
        Attribute::Im(ImKind::GoogleTalk) => nic("im/google_talk"),
        Attribute::Im(ImKind::WindowsLive) => nic("im/windows_live"),
        Attribute::Vat => nic("contact/vat"),
        // Despite its name, this URI means the company number and not the VAT number.
        Attribute::Ident(IdentType::CompanyNumber) => nic("contact/ident/vat_id"),
        Attribute::Ident(IdentType::IdCard) => nic("contact/ident/card"),
        Attribute::Ident(IdentType::Passport) => nic("contact/ident/pass"),
        Attribute::Ident(IdentType::Mpsv) => nic("contact/ident/ssn"),
        Attribute::IdentType => nic("contact/ident/type"),
        Attribute::Ident(IdentType::Birthday) | Attribute::PhoneVerified => Vec::new(),
        Attribute::BirthDate => common(&["birthdate"]),
        Attribute::Adult => nic("contact/adult"),
        Attribute::Validated => vec![VALIDATED.into()],
        Attribute::Status => nic("contact/status"),
        Attribute::Picture => nic("contact/image"),
    }
}

fn address_uris(part: AddressPart) -> Vec<String> {
    match part {
        AddressPart::Street1 => common(&["contact/postaladdress/home"]),
        AddressPart::Street2 => common(&[
            "contact/postaladdressadditional/home",
            "contact/postaladdressadditional",
        ]),
        AddressPart::Street3 => nic("addr/main/street3"),
        AddressPart::PostalCode => common(&["contact/postalcode/home"]),
        AddressPart::City => common(&["contact/city/home"]),
        AddressPart::Region => common(&["contact/state/home"]),
        AddressPart::Country => common(&["contact/country/home"]),
    }
}

fn other_address_uris(kind: AddressKind, part: AddressPart) -> Vec<String> {
    let kind = match kind {
        AddressKind::Billing => "bill",
        AddressKind::Shipping => "ship",
        AddressKind::Mailing => "mail",
    };
    let part = match part {
        AddressPart::Street1 => "street",
        AddressPart::Street2 => "street2",
        AddressPart::Street3 => "street3",
        AddressPart::PostalCode => "pc",
        AddressPart::City => "city",
        AddressPart::Region => "sp",
        AddressPart::Country => "cc",
    };
    nic(&format!("addr/{kind}/{part}"))
}

/// Puts each path under each of the common roots.
fn common(paths: &[&str]) -> Vec<String> {
    let mut uris = Vec::new();
    for root in COMMON_ROOTS {
        uris.extend(paths.iter().map(|path| format!("{root}{path}")));
    }
    uris
}

/// Puts a path under CZ.NIC's own root.
fn nic(path: &str) -> Vec<String> {
    vec![format!("{NIC_ROOT}{path}")]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_attributes_share_a_uri() {
        for expected in Attribute::all() {
            for uri in uris(expected) {
                assert_eq!(attribute(&uri), Some(expected), "{uri}");
            }
        }
    }
}
