//! The data of an identified contact, and the value of each attribute in that data.

use chrono::NaiveDate;
use matrika_registry::ContactData;
use matrika_store::settings::ReleaseSettings;
use matrika_value::{Address, PersonName};

use crate::profile::{Labelled, Profile};
use crate::validated::Validation;
use crate::{AddressPart, Attribute};

/// Everything about a person from which an attribute's value can come.
#[derive(Clone, Debug)]
pub struct Person {
    pub contact: ContactData,
    pub profile: Profile,
    /// The picture is large, so it is loaded only for a request that asks for it.
    pub picture: Option<Vec<u8>>,
    pub validation: Option<Validation>,
    /// The last number at which the person received a code.
    pub proved_phone: Option<String>,
    /// Whether the e-mail address came from another registry, and the person has not confirmed it.
    pub is_email_unproved: bool,
}

/// The value of an attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// At least one text; more where the attribute is a list.
    Texts(Vec<String>),
    Flag(bool),
    Image(Vec<u8>),
}

impl Person {
    /// Returns the attribute's value, or `None` if the person has none to send.
    pub fn value(
        &self,
        attribute: Attribute,
        today: NaiveDate,
        settings: &ReleaseSettings,
    ) -> Option<Value> {
        let contact = &self.contact;
        // Every field is named, so that a new one cannot be left without an attribute unnoticed.
        let Profile {
            nickname,
            birth_date,
            addresses,
            phones,
            im_accounts,
            urls,
            emails,
        } = &self.profile;

        match attribute {
            Attribute::FullName => texts([&contact.name]),
            Attribute::GivenName => texts([PersonName::split(&contact.name).given]),
            Attribute::FamilyName => texts([PersonName::split(&contact.name).family]),
            Attribute::Nickname => texts(nickname),
            Attribute::Organization => texts(&contact.organization),
            Attribute::Email => texts([contact.main_email()]),
            Attribute::OtherEmail => texts(emails),
            Attribute::NotifyEmail => texts(&contact.notify_email),
            Attribute::Phone => texts(&contact.phone),
            Attribute::PhoneVerified => {
                let phone = contact.phone.as_ref()?;
                Some(Value::Flag(self.proved_phone.as_ref() == Some(phone)))
            }
            Attribute::OtherPhone(kind) => texts(values_of_kind(phones, kind)),
            Attribute::Fax => texts(&contact.fax),
            Attribute::Address(part) => texts(part_of(&contact.address, part)),
            Attribute::OtherAddress(kind, part) => {
                let address = values_of_kind(addresses, kind).next()?;
                texts(part_of(address, part))
            }
            Attribute::Url(kind) => texts(values_of_kind(urls, kind)),
            Attribute::Im(kind) => texts(values_of_kind(im_accounts, kind)),
            Attribute::Vat => texts(&contact.vat),
            Attribute::Ident(kind) => {
                let ident = contact.ident.as_ref().filter(|ident| ident.kind == kind)?;
                texts([&ident.value])
            }
            Attribute::IdentType => texts([<&str>::from(contact.ident.as_ref()?.kind)]),
            Attribute::BirthDate => texts(birth_date.map(|date| date.to_string())),
            Attribute::Adult => {
                let birth_date = self.birth_date_for_age()?;
                Some(Value::Flag(settings.is_adult(birth_date, today)))
            }
            Attribute::Validated => Some(Value::Flag(self.validation.is_some())),
            Attribute::Status => match self.validation {
                Some(_) => texts(["VALIDATED"]),
                None => texts(["IDENTIFIED"]),
            },
            Attribute::Picture => self.picture.clone().map(Value::Image),
        }
    }

    /// Returns the date of birth from which the adult flag may be worked out.
    ///
    /// A relying party that sees the validated flag takes the age as checked. So a validated
    /// contact's date counts only if validation checked the very date that is stored.
    fn birth_date_for_age(&self) -> Option<NaiveDate> {
        let birth_date = self.profile.birth_date?;
        match &self.validation {
            Some(validation) if validation.checked_birth_date != Some(birth_date) => None,
            _ => Some(birth_date),
        }
    }
}

/// Makes a value of the texts that are not empty, if there are any.
fn texts(values: impl IntoIterator<Item = impl AsRef<str>>) -> Option<Value> {
    let texts: Vec<String> = values
        .into_iter()
        .map(|text| text.as_ref().to_owned())
        .filter(|text| !text.is_empty())
        .collect();
    (!texts.is_empty()).then_some(Value::Texts(texts))
}

fn values_of_kind<K: PartialEq, V>(list: &[Labelled<K, V>], kind: K) -> impl Iterator<Item = &V> {
    list.iter()
        .filter(move |entry| entry.kind == kind)
        .map(|entry| &entry.value)
}

fn part_of(address: &Address, part: AddressPart) -> Option<&String> {
    match part {
        AddressPart::Street1 => address.street.first(),
        AddressPart::Street2 => address.street.get(1),
        AddressPart::Street3 => address.street.get(2),
        AddressPart::PostalCode => Some(&address.postal_code),
        AddressPart::City => Some(&address.city),
        AddressPart::Region => address.region.as_ref(),
        AddressPart::Country => Some(&address.country),
    }
}
