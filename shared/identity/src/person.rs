//! All that is known of an identified contact, and the value of each attribute in it.

use chrono::NaiveDate;
use matrika_registry::ContactData;
use matrika_store::settings::ReleaseSettings;
use matrika_value::{Address, PersonName};

use crate::profile::{Labelled, Profile};
use crate::validated::Validation;
use crate::{AddressPart, Attribute};

#[derive(Clone, Debug)]
pub struct Person {
    pub contact: ContactData,
    pub profile: Profile,
    /// Loaded only for a request that asks for it.
    pub picture: Option<Vec<u8>>,
    pub validation: Option<Validation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// At least one text; more where the attribute is a list.
    Texts(Vec<String>),
    Flag(bool),
    Image(Vec<u8>),
}

impl Person {
    /// `None` when there is nothing to send.
    pub fn value(
        &self,
        attribute: Attribute,
        today: NaiveDate,
        settings: &ReleaseSettings,
    ) -> Option<Value> {
        let Self {
            contact, profile, ..
        } = self;
        match attribute {
            Attribute::FullName => texts([&contact.name]),
            Attribute::GivenName => texts([PersonName::split(&contact.name).given]),
            Attribute::FamilyName => texts([PersonName::split(&contact.name).family]),
            Attribute::Nickname => texts(&profile.nickname),
            Attribute::Organization => texts(&contact.organization),
            Attribute::Email => texts([contact.main_email()]),
            Attribute::OtherEmail => texts(&profile.emails),
            Attribute::NotifyEmail => texts(&contact.notify_email),
            Attribute::Phone => texts(&contact.phone),
            Attribute::OtherPhone(kind) => texts(labelled(&profile.phones, kind)),
            Attribute::Fax => texts(&contact.fax),
            Attribute::Address(part) => texts(part_of(&contact.address, part)),
            Attribute::OtherAddress(kind, part) => {
                texts(part_of(labelled(&profile.addresses, kind).next()?, part))
            }
            Attribute::Url(kind) => texts(labelled(&profile.urls, kind)),
            Attribute::Im(kind) => texts(labelled(&profile.im_accounts, kind)),
            Attribute::Vat => texts(&contact.vat),
            Attribute::Ident(kind) => texts(
                contact
                    .ident
                    .iter()
                    .filter(|ident| ident.kind == kind)
                    .map(|ident| &ident.value),
            ),
            Attribute::BirthDate => texts(profile.birth_date.map(|date| date.to_string())),
            Attribute::Adult => Some(Value::Flag(
                settings.is_adult(self.usable_birth_date()?, today),
            )),
            Attribute::Validated => Some(Value::Flag(self.validation.is_some())),
            Attribute::Status => texts([if self.validation.is_some() {
                "VALIDATED"
            } else {
                "IDENTIFIED"
            }]),
            Attribute::Picture => self.picture.clone().map(Value::Image),
        }
    }

    /// Beside the validated flag, an age looks checked. So for a validated contact it counts only if
    /// validation checked the very date that is stored.
    fn usable_birth_date(&self) -> Option<NaiveDate> {
        let born = self.profile.birth_date?;
        self.validation
            .as_ref()
            .is_none_or(|validation| validation.checked_birth_date == Some(born))
            .then_some(born)
    }
}

fn texts(values: impl IntoIterator<Item = impl AsRef<str>>) -> Option<Value> {
    let texts: Vec<String> = values
        .into_iter()
        .map(|text| text.as_ref().to_owned())
        .filter(|text| !text.is_empty())
        .collect();
    (!texts.is_empty()).then_some(Value::Texts(texts))
}

fn labelled<K: PartialEq, V>(list: &[Labelled<K, V>], kind: K) -> impl Iterator<Item = &V> {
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
