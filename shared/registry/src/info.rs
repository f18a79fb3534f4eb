//! What a registrar may learn of objects, its own and others'.

use chrono::NaiveDate;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;

use crate::contact::State;
use crate::domain::DomainData;
use crate::keyset::KeysetData;
use crate::nsset::NssetData;
use crate::{
    ContactData, Header, ObjectOutcome, ObjectRefusal, Registrar, authinfo, contact, domain,
    keyset, nsset, object,
};

#[derive(Debug)]
pub struct Info {
    pub header: Header,
    pub data: Data,
    /// Only the designated registrar gets it.
    pub authinfo: Option<SecretString>,
}

#[derive(Debug)]
pub enum Data {
    /// For another registrar, undisclosed items are blank.
    Contact(Box<ContactData>, State),
    Domain(DomainData, NaiveDate),
    Nsset(NssetData),
    Keyset(KeysetData),
}

/// An authinfo, if one is given, must be right; but it shows nothing more.
pub async fn read(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
    given: Option<&SecretString>,
) -> ObjectOutcome<Info> {
    if let Some(given) = given {
        let object = object::lock(tx, name).await?;
        authinfo::verify(tx, &object, by.handle.as_str(), given).await?;
    }
    let (header, authinfo) = Header::with_authinfo(tx, name).await?;
    let is_holder = header.registrar == by.handle.as_str();
    let data = match name.kind {
        ObjectKind::Contact => {
            let stored = contact::load(tx, header.id).await?;
            Data::Contact(
                Box::new(if is_holder {
                    stored.data
                } else {
                    stored.data.limited_to(&stored.public)
                }),
                stored.state,
            )
        }
        ObjectKind::Domain => domain::load(tx, header.id)
            .await
            .map(|(data, expires_on)| Data::Domain(data, expires_on))?,
        ObjectKind::Nsset => Data::Nsset(nsset::load(tx, header.id).await?),
        ObjectKind::Keyset => Data::Keyset(keyset::load(tx, header.id).await?),
    };
    Ok(Info {
        header,
        data,
        authinfo: is_holder.then_some(authinfo),
    })
}

/// An object's last transfer, for its two parties or for a registrar that knows the authinfo.
pub async fn last_transfer(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &ObjectName,
    given: Option<&SecretString>,
) -> ObjectOutcome<Header> {
    let header = read(tx, by, name, given).await?.header;
    let is_party = [Some(&header.registrar), header.transferred_from.as_ref()]
        .contains(&Some(&by.handle.to_string()));
    match header.transferred_at {
        _ if !is_party && given.is_none() => Err(ObjectRefusal::NotHolder(name.clone()).into()),
        None => Err(ObjectRefusal::NeverTransferred(name.clone()).into()),
        Some(_) => Ok(header),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Availability {
    Free,
    Registered,
    Unusable(Problem),
}

/// Whether each of these names could be created now.
pub async fn check(
    tx: &mut Transaction<'_>,
    kind: ObjectKind,
    names: &[String],
) -> DbResult<Vec<Availability>> {
    let judged = |typed: &String| match kind {
        ObjectKind::Domain => typed.parse::<DomainName>().map(|name| {
            (
                name.to_string(),
                domain::check_registrable(&name, tx.settings),
            )
        }),
        _ => typed
            .parse::<Handle>()
            .map(|handle| (handle.key(), handle.check_new())),
    };
    let judged: Vec<_> = names.iter().map(judged).collect();
    let keys: Vec<String> = judged
        .iter()
        .flatten()
        .map(|(key, _)| key.clone())
        .collect();
    let taken = sqlx::query_scalar!(
        "SELECT key FROM registry.object WHERE key = ANY ($1) AND kind = $2",
        &keys,
        <&str>::from(kind)
    );
    let taken: std::collections::HashSet<String> =
        taken.fetch_all(&mut *tx.db).await?.into_iter().collect();
    let availability = |judged| match judged {
        Ok((key, _)) if taken.contains(&key) => Availability::Registered,
        Ok((_, Ok(()))) => Availability::Free,
        Ok((_, Err(problem))) | Err(problem) => Availability::Unusable(problem),
    };
    Ok(judged.into_iter().map(availability).collect())
}
