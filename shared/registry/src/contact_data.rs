//! Defines and validates a contact's own data: its name, addresses and numbers.

use std::collections::BTreeSet;

use matrika_store::settings::RegistrySettings;
use matrika_value::{Address, FieldErrors, field, phone};
use serde::{Deserialize, Serialize};

use crate::IntForm;

const MAX_VAT_CHARS: usize = 20;
const MAX_IDENT_CHARS: usize = 32;

/// What a registrar knows about a contact. The serialized field names are the columns of
/// `registry.contact`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContactData {
    pub name: String,
    pub organization: Option<String>,
    #[serde(flatten)]
    pub address: Address,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub int_form: Option<IntForm>,
    pub mailing_address: Option<Address>,
    pub phone: Option<String>,
    pub fax: Option<String>,
    /// One address, or several with commas between them.
    pub email: String,
    /// Where notices of changes to the contact and its objects are sent.
    pub notify_email: Option<String>,
    pub vat: Option<String>,
    #[serde(flatten)]
    pub ident: Option<Ident>,
    /// The items whose disclosure flag is set.
    pub disclosed: BTreeSet<Disclosable>,
}

/// A document number or a date of birth that tells a contact from others of the same name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ident {
    #[serde(rename = "ident_type")]
    pub kind: IdentType,
    #[serde(rename = "ident")]
    pub value: String,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::IntoStaticStr, strum::EnumIter,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum IdentType {
    IdCard,
    Passport,
    /// The identifier issued by the Czech Ministry of Labour and Social Affairs.
    Mpsv,
    CompanyNumber,
    Birthday,
}

/// An item with a whois disclosure flag.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumIter,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Disclosable {
    Name,
    Organization,
    Address,
    Phone,
    Fax,
    Email,
    Vat,
    Ident,
    NotifyEmail,
}

impl Ident {
    /// Returns the identifier as it will be stored, or `None` if it is blank or adds an error.
    fn cleaned(&self, errors: &mut FieldErrors) -> Option<Self> {
        let value = errors.optional("ident", Some(&self.value), |input| match self.kind {
            IdentType::Birthday => field::date(input).map(|date| date.to_string()),
            _ => field::line(input, MAX_IDENT_CHARS),
        })?;
        Some(Self {
            kind: self.kind,
            value,
        })
    }
}

impl ContactData {
    /// Makes a contact with only the required items and the default disclosure flags.
    pub fn new(name: &str, address: Address, email: &str) -> Self {
        Self {
            name: name.into(),
            organization: None,
            address,
            int_form: None,
            mailing_address: None,
            phone: None,
            fax: None,
            email: email.into(),
            notify_email: None,
            vat: None,
            ident: None,
            disclosed: [
                Disclosable::Name,
                Disclosable::Organization,
                Disclosable::Address,
            ]
            .into(),
        }
    }

    /// Blanks every item that is not in `public`.
    pub(crate) fn limited_to(self, public: &BTreeSet<Disclosable>) -> Self {
        fn keep_if<T: Default>(is_public: bool, value: T) -> T {
            if is_public { value } else { T::default() }
        }

        let is_public = |item| public.contains(&item);
        Self {
            name: keep_if(is_public(Disclosable::Name), self.name),
            organization: keep_if(is_public(Disclosable::Organization), self.organization),
            address: keep_if(is_public(Disclosable::Address), self.address),
            int_form: self.int_form.map(|form| IntForm {
                name: keep_if(is_public(Disclosable::Name), form.name),
                organization: keep_if(is_public(Disclosable::Organization), form.organization),
                address: keep_if(is_public(Disclosable::Address), form.address),
                is_only_form: form.is_only_form,
            }),
            // The mailing address has no disclosure flag, and is never public.
            mailing_address: None,
            phone: keep_if(is_public(Disclosable::Phone), self.phone),
            fax: keep_if(is_public(Disclosable::Fax), self.fax),
            email: keep_if(is_public(Disclosable::Email), self.email),
            notify_email: keep_if(is_public(Disclosable::NotifyEmail), self.notify_email),
            vat: keep_if(is_public(Disclosable::Vat), self.vat),
            ident: keep_if(is_public(Disclosable::Ident), self.ident),
            disclosed: public.clone(),
        }
    }

    /// Tells whether the name, the organization and the address are those of `other`.
    pub fn has_postal_info_of(&self, other: &Self) -> bool {
        self.name == other.name
            && self.organization == other.organization
            && self.address == other.address
    }

    /// Returns each of the addresses in the `email` field.
    pub fn emails(&self) -> impl Iterator<Item = &str> {
        self.email.split(',')
    }

    pub fn main_email(&self) -> &str {
        field::main_email(&self.email)
    }

    /// Returns the data as it will be stored, or every error in it.
    pub fn cleaned(&self, settings: &RegistrySettings) -> Result<Self, FieldErrors> {
        let (data, errors) = self.cleaned_with_errors(settings);
        errors.finish(data)
    }

    /// Cleans each field that it can, and empties the others.
    pub(crate) fn cleaned_with_errors(&self, settings: &RegistrySettings) -> (Self, FieldErrors) {
        let mut errors = FieldErrors::default();
        let region = settings.phone_region(Some(&self.address.country));
        let clean_phone = |input: &str| phone::parse(input, region);

        let name = errors.required("name", &self.name, field::text);
        let organization =
            errors.optional("organization", self.organization.as_deref(), field::text);
        let address = self.address.cleaned(&mut errors);
        let int_form = self
            .int_form
            .as_ref()
            .map(|form| errors.within("int_form", |errors| form.cleaned(errors)));
        let mailing_address = self
            .mailing_address
            .as_ref()
            .map(|address| errors.within("mailing_address", |errors| address.cleaned(errors)));
        let phone = errors.optional("phone", self.phone.as_deref(), clean_phone);
        let fax = errors.optional("fax", self.fax.as_deref(), clean_phone);
        let email = errors.required("email", &self.email, field::emails);
        let notify_email =
            errors.optional("notify_email", self.notify_email.as_deref(), field::emails);
        let vat = errors.optional("vat", self.vat.as_deref(), |input| {
            field::line(input, MAX_VAT_CHARS)
        });
        let ident = self
            .ident
            .as_ref()
            .and_then(|ident| ident.cleaned(&mut errors));

        let data = Self {
            name,
            organization,
            address,
            int_form,
            mailing_address,
            phone,
            fax,
            email,
            notify_email,
            vat,
            ident,
            disclosed: self.disclosed.clone(),
        };
        (data, errors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_error_is_reported_at_once() {
        let address = Address {
            country: "Czechia".into(),
            ..Address::default()
        };
        let mut data = ContactData::new(" ", address, "nobody");
        data.phone = Some("none".into());
        data.mailing_address = Some(Address {
            street: vec!["A 1".into()],
            country: "CZ".into(),
            ..Address::default()
        });

        let errors = data.cleaned(&RegistrySettings::default()).unwrap_err();
        let fields: Vec<&str> = errors.0.iter().map(|error| error.field.as_str()).collect();
        assert_eq!(
            fields,
            [
                "name",
                "street",
                "country",
                "city",
                "mailing_address.city",
                "phone",
                "email"
            ]
        );
    }
}
