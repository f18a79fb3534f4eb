//! Domains.

use std::slice;

use chrono::{Months, NaiveDate};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use super::{Kind, Name, ObjectOutcome, Registrar, link, object};
use crate::settings::RegistrySettings;
use crate::store::Work;
use crate::value::{DomainName, Faults, Handle, Problem};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DomainData {
    pub registrant: Handle,
    pub admins: Vec<Handle>,
    pub nsset: Option<Handle>,
    pub keyset: Option<Handle>,
}

/// Registers a name for some months, and gives the day on which it expires.
pub async fn create(
    work: &mut Work<'_>,
    by: &Registrar,
    name: &DomainName,
    data: &DomainData,
    months: u32,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<NaiveDate> {
    let mut faults = Faults::default();
    if !is_registrable(name, work.settings) {
        faults.add("name", name, Problem::OutsideZones);
    }
    let expires_on = extended(work, &mut faults, work.settings.today(work.now), months);
    let links = Links::resolve(work, faults, data).await?;
    let id = object::insert(work, by, &Name::domain(name), authinfo).await?;
    sqlx::query!(
        "INSERT INTO registry.domain (id, registrant_id, nsset_id, keyset_id, expires_on) VALUES ($1, $2, $3, $4, $5)",
        id,
        links.registrant,
        links.nsset,
        links.keyset,
        expires_on,
    )
    .execute(&mut *work.db)
    .await?;
    link::set_contacts(work, id, &links.admins).await?;
    Ok(expires_on)
}

pub fn is_registrable(name: &DomainName, settings: &RegistrySettings) -> bool {
    !settings.zones.contains(name) && settings.zones.iter().any(|zone| name.parent() == Some(zone.as_str()))
}

/// Periods are whole years, and end within the registry's horizon.
fn extended(work: &Work<'_>, faults: &mut Faults, from: NaiveDate, months: u32) -> NaiveDate {
    let horizon =
        work.settings.today(work.now).checked_add_months(Months::new(work.settings.max_years.saturating_mul(12)));
    let until = from.checked_add_months(Months::new(months)).unwrap_or(NaiveDate::MAX);
    if months == 0 || !months.is_multiple_of(12) || horizon.is_some_and(|horizon| until > horizon) {
        faults.add("period", format!("{months} months"), Problem::Period(work.settings.max_years));
    }
    until
}

struct Links {
    registrant: Option<i64>,
    admins: Vec<i64>,
    nsset: Option<i64>,
    keyset: Option<i64>,
}

impl Links {
    async fn resolve(work: &mut Work<'_>, mut faults: Faults, data: &DomainData) -> ObjectOutcome<Self> {
        let registrant = slice::from_ref(&data.registrant);
        let links = Self {
            registrant: link::resolve(work, &mut faults, "registrant", Kind::Contact, registrant).await?.pop(),
            admins: link::resolve_contacts(work, &mut faults, "admin", &data.admins, 0).await?,
            nsset: link::resolve(work, &mut faults, "nsset", Kind::Nsset, data.nsset.as_slice()).await?.pop(),
            keyset: link::resolve(work, &mut faults, "keyset", Kind::Keyset, data.keyset.as_slice()).await?.pop(),
        };
        Ok(faults.or(links)?)
    }
}
