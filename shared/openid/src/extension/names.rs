//! The URIs by which mojeID's clients ask for attributes.

use matrika_identity::profile::{AddressKind, ImKind, PhoneKind, UrlKind};
use matrika_identity::{AddressPart, Attribute};
use matrika_registry::IdentType;

pub const VALIDATED: &str = "http://specs.nic.cz/attr/contact/valid";
const COMMON_ROOTS: [&str; 3] = [
    "http://axschema.org/",
    "http://schema.openid.net/",
    "http://openid.net/schema/",
];
const NIC_ROOT: &str = "http://specs.nic.cz/attr/";

/// The older schemas differ from axschema.org in letter case, so it is ignored.
pub fn attribute(uri: &str) -> Option<Attribute> {
    let uri = uri.to_ascii_lowercase();
    match uri.strip_prefix(NIC_ROOT) {
        Some(path) => of_nic(path),
        None => common(
            COMMON_ROOTS
                .iter()
                .find_map(|root| uri.strip_prefix(root))?,
        ),
    }
}

fn common(path: &str) -> Option<Attribute> {
    use Attribute::*;
    Some(match path {
        "nameperson" => FullName,
        "nameperson/first" => GivenName,
        "nameperson/last" => FamilyName,
        "nameperson/friendly" => Nickname,
        "birthdate" => BirthDate,
        "company/name" => Organization,
        "contact/email" | "contact/internet/email" => Email,
        "contact/postaladdress/home" => Address(AddressPart::Street1),
        "contact/postaladdressadditional/home" | "contact/postaladdressadditional" => {
            Address(AddressPart::Street2)
        }
        "contact/city/home" => Address(AddressPart::City),
        "contact/state/home" => Address(AddressPart::Region),
        "contact/postalcode/home" => Address(AddressPart::PostalCode),
        "contact/country/home" => Address(AddressPart::Country),
        "contact/phone/default" => Phone,
        "contact/phone/home" => OtherPhone(PhoneKind::Home),
        "contact/phone/business" => OtherPhone(PhoneKind::Work),
        "contact/phone/cell" => OtherPhone(PhoneKind::Mobile),
        "contact/phone/fax" => Fax,
        "contact/web/default" => Url(UrlKind::Main),
        "contact/web/blog" => Url(UrlKind::Blog),
        "contact/im/icq" => Im(ImKind::Icq),
        "contact/im/jabber" => Im(ImKind::Jabber),
        "contact/im/skype" => Im(ImKind::Skype),
        _ => return None,
    })
}

fn of_nic(path: &str) -> Option<Attribute> {
    use Attribute::*;
    Some(match path {
        "email/notify" => NotifyEmail,
        "email/next" => OtherEmail,
        "addr/main/street3" => Address(AddressPart::Street3),
        "url/personal" => Url(UrlKind::Personal),
        "url/work" => Url(UrlKind::Work),
        "url/rss" => Url(UrlKind::Rss),
        "url/facebook" => Url(UrlKind::Facebook),
        "url/twitter" => Url(UrlKind::Twitter),
        "url/linkedin" => Url(UrlKind::Linkedin),
        "im/google_talk" => Im(ImKind::GoogleTalk),
        "im/windows_live" => Im(ImKind::WindowsLive),
        // Despite its name.
        "contact/ident/vat_id" => Ident(IdentType::CompanyNumber),
        "contact/vat" => Vat,
        "contact/ident/card" => Ident(IdentType::IdCard),
        "contact/ident/pass" => Ident(IdentType::Passport),
        "contact/ident/ssn" => Ident(IdentType::Mpsv),
        "contact/valid" => Validated,
        "contact/adult" => Adult,
        "contact/status" => Status,
        "contact/image" => Picture,
        _ => other_address(path.strip_prefix("addr/")?)?,
    })
}

fn other_address(path: &str) -> Option<Attribute> {
    let (kind, part) = path.split_once('/')?;
    let kind = match kind {
        "bill" => AddressKind::Billing,
        "ship" => AddressKind::Shipping,
        "mail" => AddressKind::Mailing,
        _ => return None,
    };
    let part = match part {
        "street" => AddressPart::Street1,
        "street2" => AddressPart::Street2,
        "street3" => AddressPart::Street3,
        "city" => AddressPart::City,
        "sp" => AddressPart::Region,
        "pc" => AddressPart::PostalCode,
        "cc" => AddressPart::Country,
        _ => return None,
    };
    Some(Attribute::OtherAddress(kind, part))
}
