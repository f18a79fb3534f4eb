//! The queries that a registrar may make about any object: EPP's `<info>`, `<check>` and transfer
//! query.

use std::collections::HashSet;

use chrono::NaiveDate;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;

use crate::contact::ContactState;
use crate::contact_access::{self, Access};
use crate::domain::DomainData;
use crate::keyset::KeysetData;
use crate::nsset::NssetData;
use crate::{
    ContactData, Header, ObjectOutcome, ObjectRefusal, Registrar, authinfo, contact, domain,
    keyset, nsset, object,
};

/// An object as one registrar may see it.
#[derive(Debug)]
pub struct Info {
    pub header: Header,
    pub data: ObjectData,
    /// The authinfo, which only the sponsoring registrar gets, and only until it expires.
    pub authinfo: Option<SecretString>,
}

/// The part of an object that depends on its kind.
#[derive(Debug)]
pub enum ObjectData {
    /// A contact. The items that the registrar may not see are blank.
    Contact(Box<ContactData>, ContactState),
    /// A domain and its expiry date.
    Domain(DomainData, NaiveDate),
    Nsset(NssetData),
    Keyset(KeysetData),
}

/// Reads an object for a registrar. An authinfo, if one is given, must be correct, and opens a
/// contact's undisclosed items.
pub async fn read(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
    given_authinfo: Option<&SecretString>,
) -> ObjectOutcome<Info> {
    if let Some(given) = given_authinfo {
        let object = object::lock(tx, name).await?;
        authinfo::verify(tx, &object, registrar.handle.as_str(), given).await?;
    }

    let (header, authinfo) = Header::read_with_authinfo(tx, name).await?;
    let is_sponsor = header.registrar == registrar.handle.as_str();
    let data = match name.kind {
        ObjectKind::Contact => {
            let stored = contact::load(tx, header.id).await?;
            let access = if is_sponsor || given_authinfo.is_some() {
                Access::Whole
            } else {
                contact_access::of_other_registrar(tx, registrar.id, header.id).await?
            };
            let visible = stored.visible_data(access);
            ObjectData::Contact(Box::new(visible), stored.state)
        }
        ObjectKind::Domain => {
            let stored = domain::load(tx, header.id).await?;
            ObjectData::Domain(stored.data, stored.expires_on)
        }
        ObjectKind::Nsset => ObjectData::Nsset(nsset::load(tx, header.id).await?),
        ObjectKind::Keyset => ObjectData::Keyset(keyset::load(tx, header.id).await?),
    };

    Ok(Info {
        header,
        data,
        authinfo: authinfo.filter(|_| is_sponsor),
    })
}

/// Returns the header that describes an object's last transfer. Only the gaining registrar, the
/// losing one, or one that knows the authinfo may ask.
pub async fn last_transfer(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &ObjectName,
    given_authinfo: Option<&SecretString>,
) -> ObjectOutcome<Header> {
    let header = read(tx, registrar, name, given_authinfo).await?.header;

    let handle = registrar.handle.as_str();
    let is_party = header.registrar == handle || header.transferred_from.as_deref() == Some(handle);
    if !is_party && given_authinfo.is_none() {
        return Err(ObjectRefusal::NotSponsor(name.clone()).into());
    }
    if header.transferred_at.is_none() {
        return Err(ObjectRefusal::NeverTransferred(name.clone()).into());
    }
    Ok(header)
}

/// Whether an object could be created under a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Availability {
    Free,
    Registered,
    Unusable(Problem),
}

/// A well-formed name whose availability is being checked.
struct Candidate {
    key: String,
    /// Why a new object may not have this name. An old object may have it all the same.
    problem: Option<Problem>,
}

impl Candidate {
    fn parse(kind: ObjectKind, input: &str, settings: &RegistrySettings) -> Result<Self, Problem> {
        if kind == ObjectKind::Domain {
            let name: DomainName = input.parse()?;
            Ok(Self {
                key: name.to_string(),
                problem: domain::check_registrable(&name, settings).err(),
            })
        } else {
            let handle: Handle = input.parse()?;
            Ok(Self {
                key: handle.key(),
                problem: handle.check_new().err(),
            })
        }
    }

    fn availability(&self, registered_keys: &HashSet<String>) -> Availability {
        if registered_keys.contains(&self.key) {
            return Availability::Registered;
        }
        match self.problem {
            Some(problem) => Availability::Unusable(problem),
            None => Availability::Free,
        }
    }
}

/// Reports for each name, in order, whether an object of this kind could be created under it now.
pub async fn check(
    tx: &mut Transaction<'_>,
    kind: ObjectKind,
    names: &[String],
) -> DbResult<Vec<Availability>> {
    let candidates: Vec<Result<Candidate, Problem>> = names
        .iter()
        .map(|name| Candidate::parse(kind, name, tx.settings))
        .collect();

    let well_formed = candidates.iter().flatten();
    let keys: Vec<String> = well_formed.map(|candidate| candidate.key.clone()).collect();
    let registered_keys = sqlx::query_scalar!(
        "SELECT key FROM registry.object WHERE key = ANY ($1) AND kind = $2",
        &keys,
        <&str>::from(kind)
    )
    .fetch_all(&mut *tx.db)
    .await?;
    let registered_keys: HashSet<String> = registered_keys.into_iter().collect();

    let availabilities = candidates.into_iter().map(|candidate| match candidate {
        Ok(candidate) => candidate.availability(&registered_keys),
        Err(problem) => Availability::Unusable(problem),
    });
    Ok(availabilities.collect())
}
