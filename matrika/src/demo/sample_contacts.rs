//! The data of the three people in the sample registry.

use anyhow::Result;
use chrono::NaiveDate;
use matrika_identity::profile::{AddressKind, ImKind, Labelled, PhoneKind, Profile, UrlKind};
use matrika_registry::{ContactData, Ident, IdentType};
use matrika_value::{Address, Handle};

use super::folder::Folder;

pub struct SampleContact {
    pub handle: Handle,
    pub data: ContactData,
    /// Only a contact that is an identity has a profile.
    pub profile: Option<Profile>,
    /// An identity's password, or an ordinary contact's authinfo.
    pub secret: String,
}

/// The sample contacts, under the names that they have in `demo.json`.
pub struct SampleContacts {
    /// An identity with a full profile, which holds the sample domain.
    pub linked: SampleContact,
    /// A validated identity that no object refers to.
    pub lone: SampleContact,
    /// An ordinary contact, which has no identity.
    pub plain: SampleContact,
}

impl SampleContacts {
    pub fn new(folder: &Folder) -> Result<Self> {
        Ok(Self {
            linked: linked_identity(folder)?,
            lone: lone_identity(folder)?,
            plain: plain_contact(folder)?,
        })
    }
}

fn linked_identity(folder: &Folder) -> Result<SampleContact> {
    let address = czech_address("Žitná 1204/12", "Praha 2", "12000");
    let data = ContactData {
        phone: Some("+420.601123456".into()),
        mailing_address: Some(czech_address("Poštovní přihrádka 7", "Brno", "60200")),
        fax: Some("+420.222745112".into()),
        notify_email: Some("oznameni@example.net".into()),
        vat: Some("CZ699001234".into()),
        ident: Some(Ident {
            kind: IdentType::IdCard,
            value: "204851736".into(),
        }),
        ..ContactData::new("Ondřej Dvořák", address, "ondrej.dvorak@example.org")
    };

    let billing = czech_address("Účetní 5", "Kolín", "28002");
    let shipping = czech_address("Skladová 48", "Tábor", "39001");
    let mailing = czech_address("Listovní 3", "Písek", "39701");
    let profile = Profile {
        nickname: Some("Rorýs".into()),
        birth_date: NaiveDate::from_ymd_opt(1990, 4, 17),
        addresses: vec![
            labelled(AddressKind::Billing, billing),
            labelled(AddressKind::Shipping, shipping),
            labelled(AddressKind::Mailing, mailing),
        ],
        phones: vec![
            labelled(PhoneKind::Mobile, "+420.777000111"),
            labelled(PhoneKind::Home, "+420.222000333"),
            labelled(PhoneKind::Work, "+420.222000444"),
        ],
        im_accounts: vec![labelled(ImKind::Jabber, "rorys@chat.example")],
        urls: vec![
            labelled(UrlKind::Main, "https://rorys.example/"),
            labelled(UrlKind::Blog, "https://blog.rorys.example/"),
        ],
        emails: vec!["rorys@example.com".into()],
    };
    SampleContact::new(folder, "dvorak", data, Some(profile))
}

fn lone_identity(folder: &Folder) -> Result<SampleContact> {
    let address = czech_address("Údolní 33", "Olomouc", "77900");
    let data = ContactData {
        phone: Some("+420.602234567".into()),
        ..ContactData::new("Alžběta Němcová", address, "alzbeta.nemcova@example.org")
    };
    let profile = Profile {
        nickname: Some("Sýkorka".into()),
        birth_date: NaiveDate::from_ymd_opt(1984, 11, 2),
        ..Profile::default()
    };
    SampleContact::new(folder, "nemcova", data, Some(profile))
}

fn plain_contact(folder: &Folder) -> Result<SampleContact> {
    let address = czech_address("Nádražní 8", "Plzeň", "30100");
    let data = ContactData {
        phone: Some("+420.603345678".into()),
        ..ContactData::new("Petr Svoboda", address, "petr.svoboda@example.org")
    };
    SampleContact::new(folder, "svoboda", data, None)
}

impl SampleContact {
    fn new(
        folder: &Folder,
        handle: &str,
        data: ContactData,
        profile: Option<Profile>,
    ) -> Result<Self> {
        Ok(Self {
            handle: handle.parse()?,
            data,
            profile,
            secret: folder.password(handle)?,
        })
    }
}

pub fn czech_address(street: &str, city: &str, postal_code: &str) -> Address {
    Address {
        street: vec![street.into()],
        city: city.into(),
        region: None,
        postal_code: postal_code.into(),
        country: "CZ".into(),
    }
}

fn labelled<K, V>(kind: K, value: impl Into<V>) -> Labelled<K, V> {
    Labelled {
        kind,
        value: value.into(),
    }
}
