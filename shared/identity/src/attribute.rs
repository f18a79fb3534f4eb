//! The values that a provider can ask for. Each protocol has its own names for them; each belongs to
//! one item, about which the person decides.

use matrika_registry::IdentType;

use crate::Item;
use crate::profile::{AddressKind, ImKind, PhoneKind, UrlKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    FullName,
    GivenName,
    FamilyName,
    Nickname,
    Organization,
    Email,
    OtherEmail,
    NotifyEmail,
    Phone,
    OtherPhone(PhoneKind),
    Fax,
    Address(AddressPart),
    OtherAddress(AddressKind, AddressPart),
    Url(UrlKind),
    Im(ImKind),
    Vat,
    Ident(IdentType),
    BirthDate,
    Adult,
    Validated,
    /// The validated flag, in words.
    Status,
    Picture,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::EnumIter)]
pub enum AddressPart {
    Street1,
    Street2,
    Street3,
    PostalCode,
    City,
    Region,
    Country,
}

impl Attribute {
    pub fn item(self) -> Item {
        match self {
            Self::FullName | Self::GivenName | Self::FamilyName => Item::Name,
            Self::Nickname => Item::Nickname,
            Self::Organization => Item::Organization,
            Self::Email => Item::Email,
            Self::OtherEmail => Item::Emails,
            Self::NotifyEmail => Item::NotifyEmail,
            Self::Phone => Item::Phone,
            Self::OtherPhone(_) => Item::Phones,
            Self::Fax => Item::Fax,
            Self::Address(_) => Item::Address,
            Self::OtherAddress(..) => Item::Addresses,
            Self::Url(_) => Item::Urls,
            Self::Im(_) => Item::ImAccounts,
            Self::Vat => Item::Vat,
            Self::Ident(_) => Item::Ident,
            Self::BirthDate => Item::BirthDate,
            Self::Adult => Item::Adult,
            Self::Validated | Self::Status => Item::Validated,
            Self::Picture => Item::Picture,
        }
    }
}
