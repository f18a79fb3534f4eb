//! Domains.

use std::slice;

use chrono::{Months, NaiveDate};
use matrika_store::outbox::Act;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Work};
use matrika_value::{DomainName, Faults, Handle, Kind, Name, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::history::Entry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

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
    if let Err(problem) = check_registrable(name, work.settings) {
        faults.add("name", name, problem);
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
    object::created(work, by, &Name::domain(name), id).await?;
    Ok(expires_on)
}

pub(crate) fn check_registrable(name: &DomainName, settings: &RegistrySettings) -> Result<(), Problem> {
    let is_inside = settings.zones.iter().any(|zone| name.parent() == Some(zone.as_str()));
    if is_inside && !settings.zones.contains(name) { Ok(()) } else { Err(Problem::OutsideZones) }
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

/// What is `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DomainChange {
    pub registrant: Option<Handle>,
    pub admins: Edit<Handle>,
    pub nsset: Option<Option<Handle>>,
    pub keyset: Option<Option<Handle>>,
}

pub async fn update(
    work: &mut Work<'_>,
    by: &Registrar,
    name: &DomainName,
    change: &DomainChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let domain = object::lock_for(work, by, &Name::domain(name), Lock::Update).await?;
    let ((old, _), mut faults) = (load(work, domain.id).await?, Faults::default());
    let mut new = DomainData {
        registrant: change.registrant.clone().unwrap_or(old.registrant.clone()),
        admins: old.admins.clone(),
        nsset: change.nsset.clone().unwrap_or(old.nsset.clone()),
        keyset: change.keyset.clone().unwrap_or(old.keyset.clone()),
    };
    change.admins.apply(&mut new.admins, |admin| admin, "admin", &mut faults);
    let links = Links::resolve(work, faults, &new).await?;
    let entry = Entry::new(Act::Update).telling(work, domain.id).await?.comparing(&old, &new);
    sqlx::query!(
        "UPDATE registry.domain SET registrant_id = $2, nsset_id = $3, keyset_id = $4 WHERE id = $1",
        domain.id,
        links.registrant,
        links.nsset,
        links.keyset,
    )
    .execute(&mut *work.db)
    .await?;
    link::set_contacts(work, domain.id, &links.admins).await?;
    Ok(object::updated(work, Some(by), &domain, authinfo, entry).await?)
}

/// The caller names the current expiry, so that a repeated command does not renew twice.
pub async fn renew(
    work: &mut Work<'_>,
    by: &Registrar,
    name: &DomainName,
    current: NaiveDate,
    months: u32,
) -> ObjectOutcome<NaiveDate> {
    let domain = object::lock(work, &Name::domain(name)).await?;
    domain.require_holder(by)?;
    let ((_, old), mut faults) = (load(work, domain.id).await?, Faults::default());
    if current != old {
        faults.add("curExpDate", current, Problem::NotCurrentExpiry);
    }
    let new = extended(work, &mut faults, old, months);
    faults.or(())?;
    sqlx::query!("UPDATE registry.domain SET expires_on = $2 WHERE id = $1", domain.id, new)
        .execute(&mut *work.db)
        .await?;
    Entry::new(Act::Renew)
        .with("expires_on", new)
        .telling(work, domain.id)
        .await?
        .write(work, &domain.name, Some(by))
        .await?;
    Ok(new)
}

pub(crate) async fn load(work: &mut Work<'_>, id: i64) -> DbResult<(DomainData, NaiveDate)> {
    let row = sqlx::query!(
        r#"SELECT expires_on,
               (SELECT handle FROM registry.object WHERE id = d.registrant_id) AS "registrant!: Handle",
               (SELECT handle FROM registry.object WHERE id = d.nsset_id) AS "nsset: Handle",
               (SELECT handle FROM registry.object WHERE id = d.keyset_id) AS "keyset: Handle"
           FROM registry.domain d WHERE id = $1"#,
        id,
    );
    let (row, admins) = (row.fetch_one(&mut *work.db).await?, link::contacts(work, id).await?);
    Ok((DomainData { registrant: row.registrant, admins, nsset: row.nsset, keyset: row.keyset }, row.expires_on))
}
