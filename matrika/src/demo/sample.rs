//! The sample registry, loaded through the same operations that registrars and people use.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use chrono::NaiveDate;
use matrika_identity::profile::{AddressKind, ImKind, Labelled, PhoneKind, Profile, UrlKind};
use matrika_identity::relying_party::RelyingParty;
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{Item, account, credential, profile, relying_party, rules, validated};
use matrika_registry::domain::DomainData;
use matrika_registry::keyset::{Dnskey, KeysetData};
use matrika_registry::nsset::{Nameserver, NssetData};
use matrika_registry::registrar::RegistrarData;
use matrika_registry::{
    ContactData, Ident, IdentType, Registrar, authinfo, contact, domain, keyset, login, nsset,
    registrar, transfer,
};
use matrika_store::password::PasswordHash;
use matrika_store::{Refusal, Transaction};
use matrika_value::{Address, Handle, ObjectName};
use secrecy::SecretString;

use super::folder::Folder;
use crate::operator::Operator;

pub const DOMAIN: &str = "priklad.cz";
pub const PROVIDER_REALM: &str = "https://shop.example/";
pub const REGISTRARS: [&str; 2] = ["REG-A", "REG-B"];

pub struct SampleContact {
    pub handle: Handle,
    pub data: ContactData,
    /// An identity has one, and a password.
    pub profile: Option<Profile>,
    /// The password, or an ordinary contact's authinfo.
    pub secret: String,
}

/// The contacts by the parts they play.
pub struct Sample {
    pub linked: SampleContact,
    pub lone: SampleContact,
    pub plain: SampleContact,
}

/// The sample spans subjects whose refusals have different types.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Rejected(anyhow::Error);

impl Refusal for Rejected {
    fn code(&self) -> &'static str {
        "rejected"
    }
}

/// Loads all of it in one transaction, unless an earlier start has.
pub async fn load(operator: &Operator, folder: &Folder) -> Result<Sample> {
    let mut sample = Sample::new(folder)?;
    let mut load = async |tx: &mut Transaction<'_>| {
        if registrar::find(tx, &"REG-A".parse()?).await?.is_none() {
            sample.store(tx, folder).await?;
            matrika_registry::published::record_count(tx).await?;
        }
        // A transfer replaces it.
        if let Ok(current) = authinfo::read(tx, &ObjectName::contact(&sample.plain.handle)).await {
            sample.plain.secret = secrecy::ExposeSecret::expose_secret(&current).into();
        }
        anyhow::Ok(())
    };
    // As if some weeks ago, so that no rule about recent changes gets in a newcomer's way.
    let mut request = operator.request("demo");
    request.at -= chrono::TimeDelta::days(45);
    operator
        .store
        .perform(request, async |tx| Ok(load(tx).await.map_err(Rejected)?))
        .await?;
    Ok(sample)
}

fn address(street: &str, city: &str, postal_code: &str) -> Address {
    Address {
        street: vec![street.into()],
        city: city.into(),
        region: None,
        postal_code: postal_code.into(),
        country: "CZ".into(),
    }
}

fn labelled<K, V: From<T>, T>(entries: impl IntoIterator<Item = (K, T)>) -> Vec<Labelled<K, V>> {
    entries
        .into_iter()
        .map(|(kind, value)| Labelled {
            kind,
            value: value.into(),
        })
        .collect()
}

impl Sample {
    fn new(folder: &Folder) -> Result<Self> {
        let contact = |handle: &str, data, profile| {
            anyhow::Ok(SampleContact {
                handle: handle.parse()?,
                data,
                profile,
                secret: folder.password(handle)?,
            })
        };
        let person = |name, address, email, phone: &str| ContactData {
            phone: Some(phone.into()),
            ..ContactData::new(name, address, email)
        };
        let born = |nickname: &str, year, month, day| Profile {
            nickname: Some(nickname.into()),
            birth_date: NaiveDate::from_ymd_opt(year, month, day),
            ..Profile::default()
        };
        let linked = ContactData {
            mailing_address: Some(address("Poštovní přihrádka 7", "Brno", "60200")),
            fax: Some("+420.222745112".into()),

            notify_email: Some("oznameni@example.net".into()),
            vat: Some("CZ699001234".into()),
            ident: Some(Ident {
                kind: IdentType::IdCard,
                value: "204851736".into(),
            }),
            ..person(
                "Ondřej Dvořák",
                address("Žitná 1204/12", "Praha 2", "12000"),
                "ondrej.dvorak@example.org",
                "+420.601123456",
            )
        };
        let linked_profile = Profile {
            addresses: labelled([
                (AddressKind::Billing, address("Účetní 5", "Kolín", "28002")),
                (
                    AddressKind::Shipping,
                    address("Skladová 48", "Tábor", "39001"),
                ),
                (
                    AddressKind::Mailing,
                    address("Listovní 3", "Písek", "39701"),
                ),
            ]),
            phones: labelled([
                (PhoneKind::Mobile, "+420.777000111"),
                (PhoneKind::Home, "+420.222000333"),
                (PhoneKind::Work, "+420.222000444"),
            ]),
            im_accounts: labelled([(ImKind::Jabber, "rorys@chat.example")]),
            urls: labelled([
                (UrlKind::Main, "https://rorys.example/"),
                (UrlKind::Blog, "https://blog.rorys.example/"),
            ]),
            emails: vec!["rorys@example.com".into()],
            ..born("Rorýs", 1990, 4, 17)
        };
        let lone = person(
            "Alžběta Němcová",
            address("Údolní 33", "Olomouc", "77900"),
            "alzbeta.nemcova@example.org",
            "+420.602234567",
        );
        let plain = person(
            "Petr Svoboda",
            address("Nádražní 8", "Plzeň", "30100"),
            "petr.svoboda@example.org",
            "+420.603345678",
        );
        Ok(Self {
            linked: contact("dvorak", linked, Some(linked_profile))?,
            lone: contact("nemcova", lone, Some(born("Sýkorka", 1984, 11, 2)))?,
            plain: contact("svoboda", plain, None)?,
        })
    }

    async fn store(&self, tx: &mut Transaction<'_>, folder: &Folder) -> Result<()> {
        for handle in REGISTRARS {
            let data = RegistrarData {
                organization: format!("Registrátor {} s.r.o.", handle.trim_start_matches("REG-")),
                url: Some(format!("https://{}.example/", handle.to_lowercase())),
                phone: Some("+420.222745111".into()),
                address: ["Dlouhá 1", "Praha 1", "11000", "CZ"]
                    .map(String::from)
                    .into(),
            };
            let registrar = registrar::create(tx, &handle.parse()?, &data).await?;
            let password = Some(PasswordHash::new(&folder.password(handle)?.into()).await?);
            let certificates = vec![folder.client_certificate(handle)?.certificate.der()];
            login::Access {
                password,
                certificates,
                suspended: None,
            }
            .apply(tx, &registrar)
            .await?;
        }
        let by = registrar::find(tx, &"REG-A".parse()?)
            .await?
            .ok_or_else(|| anyhow!("REG-A is missing"))?;
        for contact in [&self.linked, &self.lone, &self.plain] {
            contact.store(tx, &by).await?;
        }
        self.store_identities(tx, folder).await?;
        self.store_domain(tx, &by).await?;
        store_provider(tx, &by, folder).await
    }

    async fn store_identities(&self, tx: &mut Transaction<'_>, folder: &Folder) -> Result<()> {
        let linked = &self.linked.handle;
        profile::set_picture(
            tx,
            linked,
            Some(include_bytes!("../../assets/portrait.png")),
        )
        .await?;
        credential::set_certificate(
            tx,
            linked,
            Some(
                &folder
                    .client_certificate(linked.as_str())?
                    .certificate
                    .der(),
            ),
        )
        .await?;
        credential::set_otp_phone(tx, linked, Some("+420.777000222")).await?;
        let withheld = BTreeMap::from([(Item::Name, false), (Item::Nickname, true)]);
        rules::save_group(
            tx,
            linked,
            None,
            &rules::Group {
                name: "Diskuse".into(),
                rules: withheld,
            },
        )
        .await?;
        rules::save_relying_party(
            tx,
            linked,
            &"https://diskuse.example/".parse()?,
            &BTreeMap::new(),
            false,
            &["Diskuse".into()],
        )
        .await?;

        let checked_birth_date = self
            .lone
            .profile
            .as_ref()
            .and_then(|profile| profile.birth_date);
        Ok(validated::validate(
            tx,
            &self.lone.handle,
            &Validation {
                method: ValidationMethod::Letter,
                checked_birth_date,
            },
        )
        .await?)
    }

    async fn store_domain(&self, tx: &mut Transaction<'_>, by: &Registrar) -> Result<()> {
        // Handles like this one are no longer given out, but real data has them.
        let technician: Handle = "SB:OLD_1".parse()?;
        let data = ContactData::new(
            "Správa sítě",
            address("Optická 2", "Ostrava", "70200"),
            "noc@example.net",
        );
        contact::create(
            tx,
            by,
            &technician,
            &ContactData {
                organization: Some("Hosting a.s.".into()),
                ..data
            },
            None,
        )
        .await?;

        let (nsset, keyset): (Handle, Handle) = ("NSS-PRIKLAD".parse()?, "KEY-PRIKLAD".parse()?);
        let nameservers = vec![
            Nameserver {
                name: format!("ns.{DOMAIN}").parse()?,
                glue: vec!["192.0.2.1".parse()?, "2001:db8::1".parse()?],
            },
            Nameserver {
                name: "ns.example.net".parse()?,
                glue: Vec::new(),
            },
        ];
        nsset::create(
            tx,
            by,
            &nsset,
            &NssetData {
                nameservers,
                techs: vec![technician.clone()],
                report_level: 3,
            },
            None,
        )
        .await?;
        let dnskeys = vec![Dnskey::new(
            257,
            3,
            15,
            "bWF0cmlrYSBkZW1vIGtleSwgc2lnbnMgbm90aGluZy4=",
        )];
        keyset::create(
            tx,
            by,
            &keyset,
            &KeysetData {
                dnskeys,
                techs: vec![technician],
            },
            None,
        )
        .await?;
        let (registrant, admins) = (self.linked.handle.clone(), vec![self.plain.handle.clone()]);
        let data = DomainData {
            registrant,
            admins,
            nsset: Some(nsset),
            keyset: Some(keyset),
        };
        domain::create(tx, by, &DOMAIN.parse()?, &data, 12, None).await?;
        Ok(())
    }
}

impl SampleContact {
    async fn store(&self, tx: &mut Transaction<'_>, by: &Registrar) -> Result<()> {
        let (name, secret) = (
            ObjectName::contact(&self.handle),
            SecretString::from(self.secret.clone()),
        );
        contact::create(
            tx,
            by,
            &self.handle,
            &self.data,
            self.profile.is_none().then_some(&secret),
        )
        .await?;
        let Some(profile) = &self.profile else {
            return Ok(());
        };
        let (authinfo, built_in) = (
            authinfo::read(tx, &name).await?,
            registrar::built_in(tx).await?,
        );
        transfer::transfer(tx, &name, &authinfo, &built_in).await?;
        account::identify(tx, &self.handle, &PasswordHash::new(&secret).await?).await?;
        Ok(profile::save(tx, &self.handle, profile).await?)
    }
}

async fn store_provider(tx: &mut Transaction<'_>, by: &Registrar, folder: &Folder) -> Result<()> {
    let (name, contact): (_, Handle) = ("Example Shop", "example-shop".parse()?);
    let data = ContactData::new(
        "Jana Králová",
        address("Obchodní 10", "Zlín", "76001"),
        "jana@shop.example",
    );
    contact::create(
        tx,
        by,
        &contact,
        &ContactData {
            organization: Some(name.into()),
            ..data
        },
        None,
    )
    .await?;
    let provider = RelyingParty {
        realm: PROVIDER_REALM.into(),
        name: name.into(),
        address: "Obchodní 10, 760 01 Zlín".into(),
        contact,
        url: PROVIDER_REALM.into(),
        certificate: folder.client_certificate("provider")?.certificate.der(),
        logo: None,
        active: true,
    };
    Ok(relying_party::add(tx, &provider).await?)
}
