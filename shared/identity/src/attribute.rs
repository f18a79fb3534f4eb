//! The attributes that a relying party can request. Each protocol has its own names for them.

use matrika_registry::IdentType;
use strum::IntoEnumIterator;

use crate::Item;
use crate::profile::{AddressKind, ImKind, PhoneKind, UrlKind};

/// One value that a relying party can request. It belongs to one [`Item`], which the person allows
/// or withholds as a whole.
///
/// Each protocol names the attributes in a `match` with no `_` arm, and derives its lookup by name
/// from that match and [`Attribute::all`]. The compiler thus finds each place that a new variant
/// needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumDiscriminants)]
#[strum_discriminants(name(Variant), vis(pub(crate)), derive(strum::EnumIter))]
pub enum Attribute {
    FullName,
    GivenName,
    FamilyName,
    Nickname,
    Organization,
    Email,
    /// The further e-mail addresses in the profile.
    OtherEmail,
    NotifyEmail,
    Phone,
    /// Whether the person has received a code at the contact's phone number.
    PhoneVerified,
    OtherPhone(PhoneKind),
    Fax,
    /// A part of the contact's own address.
    Address(AddressPart),
    /// A part of an address in the profile.
    OtherAddress(AddressKind, AddressPart),
    Url(UrlKind),
    /// An instant-messaging account.
    Im(ImKind),
    Vat,
    /// The contact's identification number, if it is of this type.
    Ident(IdentType),
    /// The type of the contact's identification number.
    IdentType,
    BirthDate,
    Adult,
    Validated,
    /// The validated flag, in words.
    Status,
    Picture,
}

/// A part of a postal address, in the order in which the parts are shown.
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
    /// Lists every attribute, with each kind and each address part.
    pub fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for variant in Variant::iter() {
            match variant {
                Variant::FullName => all.push(Self::FullName),
                Variant::GivenName => all.push(Self::GivenName),
                Variant::FamilyName => all.push(Self::FamilyName),
                Variant::Nickname => all.push(Self::Nickname),
                Variant::Organization => all.push(Self::Organization),
                Variant::Email => all.push(Self::Email),
                Variant::OtherEmail => all.push(Self::OtherEmail),
                Variant::NotifyEmail => all.push(Self::NotifyEmail),
                Variant::Phone => all.push(Self::Phone),
                Variant::PhoneVerified => all.push(Self::PhoneVerified),
                Variant::OtherPhone => all.extend(PhoneKind::iter().map(Self::OtherPhone)),
                Variant::Fax => all.push(Self::Fax),
                Variant::Address => all.extend(AddressPart::iter().map(Self::Address)),
                Variant::OtherAddress => {
                    for kind in AddressKind::iter() {
                        all.extend(AddressPart::iter().map(|part| Self::OtherAddress(kind, part)));
                    }
                }
                Variant::Url => all.extend(UrlKind::iter().map(Self::Url)),
                Variant::Im => all.extend(ImKind::iter().map(Self::Im)),
                Variant::Vat => all.push(Self::Vat),
                Variant::Ident => all.extend(IdentType::iter().map(Self::Ident)),
                Variant::IdentType => all.push(Self::IdentType),
                Variant::BirthDate => all.push(Self::BirthDate),
                Variant::Adult => all.push(Self::Adult),
                Variant::Validated => all.push(Self::Validated),
                Variant::Status => all.push(Self::Status),
                Variant::Picture => all.push(Self::Picture),
            }
        }
        all
    }

    /// The item whose release decision covers this attribute.
    pub fn item(self) -> Item {
        match self {
            Self::FullName | Self::GivenName | Self::FamilyName => Item::Name,
            Self::Nickname => Item::Nickname,
            Self::Organization => Item::Organization,
            Self::Email => Item::Email,
            Self::OtherEmail => Item::Emails,
            Self::NotifyEmail => Item::NotifyEmail,
            Self::Phone | Self::PhoneVerified => Item::Phone,
            Self::OtherPhone(_) => Item::Phones,
            Self::Fax => Item::Fax,
            Self::Address(_) => Item::Address,
            Self::OtherAddress(..) => Item::Addresses,
            Self::Url(_) => Item::Urls,
            Self::Im(_) => Item::ImAccounts,
            Self::Vat => Item::Vat,
            Self::Ident(_) => Item::Ident,
            Self::IdentType => Item::IdentType,
            Self::BirthDate => Item::BirthDate,
            Self::Adult => Item::Adult,
            Self::Validated | Self::Status => Item::Validated,
            Self::Picture => Item::Picture,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_lists_every_variant() {
        let listed: Vec<Variant> = Attribute::all().iter().map(Variant::from).collect();
        for variant in Variant::iter() {
            assert!(listed.contains(&variant), "{variant:?}");
        }
    }
}
