//! Loads the sample registry, through the same operations that registrars and people use.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use chrono::TimeDelta;
use matrika_identity::relying_party::RelyingParty;
use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{Item, account, credential, profile, relying_party, rules, validated};
use matrika_registry::domain::DomainData;
use matrika_registry::keyset::{Dnskey, KeysetData};
use matrika_registry::nsset::{Nameserver, NssetData};
use matrika_registry::registrar::RegistrarData;
use matrika_registry::{
    ContactData, Registrar, authinfo, contact, domain, keyset, login, nsset, object, published,
    registrar, transfer,
};
use matrika_store::password::PasswordHash;
use matrika_store::{Refusal, Transaction};
use matrika_value::{Handle, ObjectName};
use secrecy::{ExposeSecret, SecretString};

use super::folder::Folder;
use super::sample_contacts::{SampleContact, SampleContacts, czech_address};
use crate::operator::Operator;

pub const DOMAIN: &str = "priklad.cz";
pub const REGISTRARS: [&str; 2] = ["REG-A", "REG-B"];
/// The realm of the sample relying party that has a contract.
pub const RELYING_PARTY_REALM: &str = "https://shop.example/";
/// The name of that relying party's certificate in the demo's folder.
pub const RELYING_PARTY_CERTIFICATE: &str = "provider";

/// Any error in loading. A transaction has one type of refusal, but these operations have several.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct LoadError(anyhow::Error);

impl Refusal for LoadError {
    fn code(&self) -> &'static str {
        "rejected"
    }
}

/// Loads the sample in one transaction, unless an earlier start has, and returns its contacts.
pub async fn load(operator: &Operator, folder: &Folder) -> Result<SampleContacts> {
    let mut contacts = SampleContacts::new(folder)?;

    // The data is dated some weeks back, so that no rule about recent changes hinders a newcomer.
    let mut request = operator.request("demo");
    request.at -= TimeDelta::days(45);
    operator
        .store
        .perform(request, async |tx| {
            let result = create_or_resume(tx, &mut contacts, folder).await;
            Ok(result.map_err(LoadError)?)
        })
        .await?;
    Ok(contacts)
}

async fn create_or_resume(
    tx: &mut Transaction<'_>,
    contacts: &mut SampleContacts,
    folder: &Folder,
) -> Result<()> {
    if registrar::find(tx, &"REG-A".parse()?).await?.is_none() {
        create_all(tx, contacts, folder).await?;
        published::record_count(tx).await?;
    }

    // A transfer during an earlier run will have replaced the ordinary contact's authinfo.
    let plain = ObjectName::contact(&contacts.plain.handle);
    if let Ok(current) = authinfo::read(tx, &plain).await {
        contacts.plain.secret = current.expose_secret().into();
    }
    Ok(())
}

async fn create_all(
    tx: &mut Transaction<'_>,
    contacts: &SampleContacts,
    folder: &Folder,
) -> Result<()> {
    for handle in REGISTRARS {
        create_registrar(tx, handle, folder).await?;
    }
    let sponsor = registrar::find(tx, &"REG-A".parse()?).await?;
    let sponsor = sponsor.context("REG-A is missing")?;

    for contact in [&contacts.linked, &contacts.lone, &contacts.plain] {
        create_contact(tx, &sponsor, contact).await?;
    }
    set_up_account(tx, &contacts.linked.handle, folder).await?;
    validate(tx, &contacts.lone).await?;
    create_domain(tx, &sponsor, contacts).await?;
    create_relying_party(tx, &sponsor, folder).await
}

async fn create_registrar(tx: &mut Transaction<'_>, handle: &str, folder: &Folder) -> Result<()> {
    let address = ["Dlouhá 1", "Praha 1", "11000", "CZ"];
    let data = RegistrarData {
        organization: format!("Registrátor {} s.r.o.", handle.trim_start_matches("REG-")),
        url: Some(format!("https://{}.example/", handle.to_lowercase())),
        phone: Some("+420.222745111".into()),
        address: address.map(String::from).into(),
    };
    let registrar = registrar::create(tx, &handle.parse()?, &data).await?;

    let password = SecretString::from(folder.password(handle)?);
    let access = login::LoginChange {
        password: Some(PasswordHash::new(&password).await?),
        certificates: vec![folder.client_certificate(handle)?.certificate.der()],
        suspended: None,
    };
    access.apply(tx, &registrar).await?;
    Ok(())
}

/// Creates a contact. One with a profile then moves to the identity registrar and is identified.
async fn create_contact(
    tx: &mut Transaction<'_>,
    sponsor: &Registrar,
    sample: &SampleContact,
) -> Result<()> {
    let handle = &sample.handle;
    let secret = SecretString::from(sample.secret.clone());
    contact::create(tx, sponsor, handle, &sample.data, None).await?;
    let Some(profile) = &sample.profile else {
        return Ok(());
    };

    let contact = object::lock(tx, &ObjectName::contact(handle)).await?;
    let identity_registrar = registrar::built_in(tx).await?;
    transfer::transfer_unchecked(tx, &contact, &identity_registrar).await?;

    let password = PasswordHash::new(&secret).await?;
    account::identify(tx, handle, &password).await?;
    profile::save(tx, handle, profile).await?;
    Ok(())
}

/// Gives an identity a picture, more ways to sign in, and consent rules for one relying party.
async fn set_up_account(tx: &mut Transaction<'_>, handle: &Handle, folder: &Folder) -> Result<()> {
    let picture = include_bytes!("../../assets/portrait.png");
    profile::set_picture(tx, handle, Some(picture)).await?;

    let certificate = folder.client_certificate(handle.as_str())?.certificate;
    credential::set_certificate(tx, handle, Some(&certificate.der())).await?;
    credential::set_otp_phone(tx, handle, Some("+420.777000222")).await?;

    // Discussion forums get the nickname, and not the name.
    let forums = rules::Group {
        name: "Diskuse".into(),
        rules: BTreeMap::from([(Item::Name, false), (Item::Nickname, true)]),
    };
    rules::save_group(tx, handle, None, &forums).await?;
    let realm = "https://diskuse.example/".parse()?;
    rules::save_relying_party(tx, handle, &realm, &BTreeMap::new(), false, &[forums.name]).await?;
    Ok(())
}

async fn validate(tx: &mut Transaction<'_>, sample: &SampleContact) -> Result<()> {
    let profile = sample.profile.as_ref();
    let validation = Validation {
        method: ValidationMethod::Letter,
        checked_birth_date: profile.and_then(|profile| profile.birth_date),
    };
    validated::validate(tx, &sample.handle, &validation).await?;
    Ok(())
}

/// Creates the sample domain, with its name servers, its DNSSEC key and their technical contact.
async fn create_domain(
    tx: &mut Transaction<'_>,
    sponsor: &Registrar,
    contacts: &SampleContacts,
) -> Result<()> {
    let technician = create_technician(tx, sponsor).await?;
    let nsset = create_nsset(tx, sponsor, &technician).await?;
    let keyset = create_keyset(tx, sponsor, &technician).await?;

    let data = DomainData {
        registrant: contacts.linked.handle.clone(),
        admins: vec![contacts.plain.handle.clone()],
        nsset: Some(nsset),
        keyset: Some(keyset),
    };
    let months = 12;
    domain::create(tx, sponsor, &DOMAIN.parse()?, &data, months, None).await?;
    Ok(())
}

async fn create_technician(tx: &mut Transaction<'_>, sponsor: &Registrar) -> Result<Handle> {
    // Handles like this one are no longer given out, but real data has them.
    let handle: Handle = "SB:OLD_1".parse()?;
    let address = czech_address("Optická 2", "Ostrava", "70200");
    let data = ContactData {
        organization: Some("Hosting a.s.".into()),
        ..ContactData::new("Správa sítě", address, "noc@example.net")
    };
    contact::create(tx, sponsor, &handle, &data, None).await?;
    Ok(handle)
}

async fn create_nsset(
    tx: &mut Transaction<'_>,
    sponsor: &Registrar,
    technician: &Handle,
) -> Result<Handle> {
    let handle: Handle = "NSS-PRIKLAD".parse()?;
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
    let data = NssetData {
        nameservers,
        techs: vec![technician.clone()],
        report_level: 3,
    };
    nsset::create(tx, sponsor, &handle, &data, None).await?;
    Ok(handle)
}

async fn create_keyset(
    tx: &mut Transaction<'_>,
    sponsor: &Registrar,
    technician: &Handle,
) -> Result<Handle> {
    let handle: Handle = "KEY-PRIKLAD".parse()?;
    // The numbers mark a key-signing key (257) for DNSSEC (3) that uses Ed25519 (15).
    let key = Dnskey::new(257, 3, 15, "bWF0cmlrYSBkZW1vIGtleSwgc2lnbnMgbm90aGluZy4=");
    let data = KeysetData {
        dnskeys: vec![key],
        techs: vec![technician.clone()],
    };
    keyset::create(tx, sponsor, &handle, &data, None).await?;
    Ok(handle)
}

/// Creates a relying party that has a contract, and the contact that holds its details.
async fn create_relying_party(
    tx: &mut Transaction<'_>,
    sponsor: &Registrar,
    folder: &Folder,
) -> Result<()> {
    let name = "Example Shop";
    let handle: Handle = "example-shop".parse()?;
    let address = czech_address("Obchodní 10", "Zlín", "76001");
    let data = ContactData {
        organization: Some(name.into()),
        ..ContactData::new("Jana Králová", address, "jana@shop.example")
    };
    contact::create(tx, sponsor, &handle, &data, None).await?;

    let issued = folder.client_certificate(RELYING_PARTY_CERTIFICATE)?;
    let party = RelyingParty {
        realm: RELYING_PARTY_REALM.into(),
        name: name.into(),
        address: "Obchodní 10, 760 01 Zlín".into(),
        contact: handle,
        url: RELYING_PARTY_REALM.into(),
        certificate: issued.certificate.der(),
        logo: None,
        active: true,
    };
    relying_party::add(tx, &party).await?;
    Ok(())
}
