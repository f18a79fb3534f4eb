//! The Contact items: what a registrar knows about a contact.

use std::collections::BTreeSet;

use matrika_store::settings::RegistrySettings;
use matrika_value::{Address, FieldErrors, field};
use serde::{Deserialize, Serialize};

/// The field names are the columns of `registry.contact`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContactData {
    pub name: String,
    pub organization: Option<String>,
    #[serde(flatten)]
    pub address: Address,
    pub mailing_address: Option<Address>,
    pub phone: Option<String>,
    pub fax: Option<String>,
    /// One address, or several with commas between them.
    pub email: String,
    pub notify_email: Option<String>,
    pub vat: Option<String>,
    #[serde(flatten)]
    pub ident: Option<Ident>,
    pub disclosed: BTreeSet<Disclosable>,
}

/// What tells this contact from a namesake.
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
    /// The labour ministry's identifier.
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

impl ContactData {
    /// A contact with the required items alone, and the usual disclosure.
    pub fn new(name: &str, address: Address, email: &str) -> Self {
        Self {
            name: name.into(),
            organization: None,
            address,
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

    /// A copy in which every other item is blank.
    pub(crate) fn limited_to(self, shown: &BTreeSet<Disclosable>) -> Self {
        fn kept<T: Default>(is_shown: bool, value: T) -> T {
            if is_shown { value } else { T::default() }
        }
        let has = |item| shown.contains(&item);
        Self {
            name: kept(has(Disclosable::Name), self.name),
            organization: kept(has(Disclosable::Organization), self.organization),
            address: kept(has(Disclosable::Address), self.address),
            // It has no flag, and whois never shows it.
            mailing_address: None,
            phone: kept(has(Disclosable::Phone), self.phone),
            fax: kept(has(Disclosable::Fax), self.fax),
            email: kept(has(Disclosable::Email), self.email),
            notify_email: kept(has(Disclosable::NotifyEmail), self.notify_email),
            vat: kept(has(Disclosable::Vat), self.vat),
            ident: kept(has(Disclosable::Ident), self.ident),
            disclosed: shown.clone(),
        }
    }

    pub fn emails(&self) -> impl Iterator<Item = &str> {
        self.email.split(',')
    }

    pub fn main_email(&self) -> &str {
        field::main_email(&self.email)
    }

    /// The data as it will be stored, or every fault in it.
    pub fn cleaned(&self, settings: &RegistrySettings) -> Result<Self, FieldErrors> {
        let mut errors = FieldErrors::default();
        let phone = |typed: &str| field::phone(typed, settings.calling_code);
        let clean = Self {
            name: errors.required("name", &self.name, field::text),
            organization: errors.optional(
                "organization",
                self.organization.as_deref(),
                field::text,
            ),
            address: self.address.cleaned(&mut errors),
            mailing_address: self
                .mailing_address
                .as_ref()
                .map(|address| errors.within("mailing_address", |errors| address.cleaned(errors))),
            phone: errors.optional("phone", self.phone.as_deref(), phone),
            fax: errors.optional("fax", self.fax.as_deref(), phone),
            email: errors.required("email", &self.email, field::emails),
            notify_email: errors.optional(
                "notify_email",
                self.notify_email.as_deref(),
                field::emails,
            ),
            vat: errors.optional("vat", self.vat.as_deref(), |typed| field::line(typed, 20)),
            ident: self.ident.as_ref().and_then(|&Ident { kind, ref value }| {
                let value = errors.optional("ident", Some(value), |typed| match kind {
                    IdentType::Birthday => field::date(typed).map(|date| date.to_string()),
                    _ => field::line(typed, 32),
                });
                Some(Ident {
                    kind,
                    value: value?,
                })
            }),
            disclosed: self.disclosed.clone(),
        };
        errors.or(clean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fault_is_reported_at_once() {
        let mut data = ContactData::new(
            " ",
            Address {
                country: "Czechia".into(),
                ..Address::default()
            },
            "nobody",
        );
        data.phone = Some("none".into());
        data.mailing_address = Some(Address {
            street: vec!["A 1".into()],
            country: "CZ".into(),
            ..Address::default()
        });
        let errors = data.cleaned(&RegistrySettings::default()).unwrap_err();
        let fields: Vec<&str> = errors.0.iter().map(|fault| fault.field.as_str()).collect();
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
