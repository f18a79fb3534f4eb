//! Creates, updates, renews and loads domains.

use chrono::{Months, NaiveDate};
use matrika_store::outbox::ChangeKind;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::history::HistoryEntry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

/// The objects that a domain refers to, by handle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DomainData {
    pub registrant: Handle,
    /// The administrative contacts.
    pub admins: Vec<Handle>,
    pub nsset: Option<Handle>,
    pub keyset: Option<Handle>,
}

/// An update of a domain. A field that is `None` stays as it is, and `Some(None)` removes the nsset
/// or the keyset.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DomainChange {
    pub registrant: Option<Handle>,
    pub admins: Edit<Handle>,
    pub nsset: Option<Option<Handle>>,
    pub keyset: Option<Option<Handle>>,
}

pub(crate) struct StoredDomain {
    pub data: DomainData,
    pub expires_on: NaiveDate,
}

/// Registers a name for a period of `months`, and returns its expiry date.
pub async fn create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &DomainName,
    data: &DomainData,
    months: u32,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<NaiveDate> {
    let mut errors = FieldErrors::default();
    if let Err(problem) = check_registrable(name, tx.settings) {
        errors.add("name", name, problem);
    }
    let today = tx.settings.today(tx.now);
    let expires_on = add_period(tx, &mut errors, today, months);
    let links = Links::resolve(tx, &mut errors, data).await?;
    errors.into_result()?;

    let name = ObjectName::domain(name);
    let id = object::insert(tx, registrar, &name, authinfo).await?;
    sqlx::query!(
        "INSERT INTO registry.domain (id, registrant_id, nsset_id, keyset_id, expires_on)
         VALUES ($1, $2, $3, $4, $5)",
        id,
        links.registrant,
        links.nsset,
        links.keyset,
        expires_on,
    )
    .execute(&mut *tx.db)
    .await?;
    link::set_contacts(tx, id, &links.admins).await?;

    object::finish_create(tx, registrar, &name, id).await?;
    Ok(expires_on)
}

pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &DomainName,
    change: &DomainChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let domain = object::lock_for(tx, registrar, &ObjectName::domain(name), Lock::Update).await?;
    let old = load(tx, domain.id).await?.data;

    let mut new = DomainData {
        registrant: change.registrant.clone().unwrap_or(old.registrant.clone()),
        admins: old.admins.clone(),
        nsset: change.nsset.clone().unwrap_or(old.nsset.clone()),
        keyset: change.keyset.clone().unwrap_or(old.keyset.clone()),
    };
    let mut errors = FieldErrors::default();
    change.admins.apply(&mut new.admins, "admin", &mut errors);
    let links = Links::resolve(tx, &mut errors, &new).await?;
    errors.into_result()?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Update, domain.id).await?;
    history.add_differences(&old, &new);
    sqlx::query!(
        "UPDATE registry.domain SET registrant_id = $2, nsset_id = $3, keyset_id = $4
         WHERE id = $1",
        domain.id,
        links.registrant,
        links.nsset,
        links.keyset,
    )
    .execute(&mut *tx.db)
    .await?;
    link::set_contacts(tx, domain.id, &links.admins).await?;

    object::finish_update(tx, Some(registrar), &domain, authinfo, history).await
}

/// Extends a registration by `months`, and returns the new expiry date. The caller states the
/// current expiry date, so that a repeated command does not renew twice.
pub async fn renew(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    name: &DomainName,
    current_expiry: NaiveDate,
    months: u32,
) -> ObjectOutcome<NaiveDate> {
    let domain = object::lock(tx, &ObjectName::domain(name)).await?;
    domain.require_sponsor(registrar)?;
    let stored_expiry = load(tx, domain.id).await?.expires_on;

    let mut errors = FieldErrors::default();
    if current_expiry != stored_expiry {
        errors.add("curExpDate", current_expiry, Problem::NotCurrentExpiry);
    }
    let new_expiry = add_period(tx, &mut errors, stored_expiry, months);
    errors.into_result()?;

    sqlx::query!(
        "UPDATE registry.domain SET expires_on = $2 WHERE id = $1",
        domain.id,
        new_expiry
    )
    .execute(&mut *tx.db)
    .await?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Renew, domain.id).await?;
    history.add_detail("expires_on", new_expiry);
    history.write(tx, &domain.name, Some(registrar)).await?;
    Ok(new_expiry)
}

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<StoredDomain> {
    let row = sqlx::query_file!("src/sql/load_domain.sql", id)
        .fetch_one(&mut *tx.db)
        .await?;
    let admins = link::contacts(tx, id).await?;

    Ok(StoredDomain {
        data: DomainData {
            registrant: row.registrant,
            admins,
            nsset: row.nsset,
            keyset: row.keyset,
        },
        expires_on: row.expires_on,
    })
}

/// Accepts a name that a new domain may have. A stored or an imported one need only be in a zone.
pub(crate) fn check_registrable(
    name: &DomainName,
    settings: &RegistrySettings,
) -> Result<(), Problem> {
    check_zone(name, settings)?;
    name.check_new(settings.name_scripts)
}

/// Accepts a name that is directly under one of the registry's zones and is not itself a zone.
pub(crate) fn check_zone(name: &DomainName, settings: &RegistrySettings) -> Result<(), Problem> {
    let is_under_zone = settings
        .zones
        .iter()
        .any(|zone| name.parent() == Some(zone.as_str()));
    if !is_under_zone || settings.zones.contains(name) {
        return Err(Problem::OutsideZones);
    }
    Ok(())
}

/// Returns the date `months` after `start`. Adds an error unless the period is a whole number of
/// years, and ends between today and the registry's maximum number of years from today.
fn add_period(
    tx: &Transaction<'_>,
    errors: &mut FieldErrors,
    start: NaiveDate,
    months: u32,
) -> NaiveDate {
    let max_years = tx.settings.max_years;
    let today = tx.settings.today(tx.now);
    let latest_end = today.checked_add_months(Months::new(max_years.saturating_mul(12)));
    let end = start
        .checked_add_months(Months::new(months))
        .unwrap_or(NaiveDate::MAX);

    let is_whole_years = months > 0 && months.is_multiple_of(12);
    let is_too_long = latest_end.is_some_and(|latest_end| end > latest_end);
    if !is_whole_years || is_too_long {
        errors.add(
            "period",
            format!("{months} months"),
            Problem::Period(max_years),
        );
    } else if end < today {
        errors.add("period", format!("{months} months"), Problem::EndsInPast);
    }
    end
}

/// The ids of the objects that a domain refers to.
struct Links {
    /// The registrant, which is `None` only if resolving it added an error.
    registrant: Option<i64>,
    admins: Vec<i64>,
    nsset: Option<i64>,
    keyset: Option<i64>,
}

impl Links {
    /// Looks up each handle in `data`, and adds an error for each that is unknown or repeated.
    async fn resolve(
        tx: &mut Transaction<'_>,
        errors: &mut FieldErrors,
        data: &DomainData,
    ) -> DbResult<Self> {
        let registrant = link::resolve(
            tx,
            errors,
            "registrant",
            ObjectKind::Contact,
            &data.registrant,
        )
        .await?;
        let admins =
            link::resolve_contacts(tx, errors, "admin", &data.admins, link::MIN_ADMINS).await?;
        let nsset = match &data.nsset {
            Some(handle) => link::resolve(tx, errors, "nsset", ObjectKind::Nsset, handle).await?,
            None => None,
        };
        let keyset = match &data.keyset {
            Some(handle) => link::resolve(tx, errors, "keyset", ObjectKind::Keyset, handle).await?,
            None => None,
        };

        Ok(Self {
            registrant,
            admins,
            nsset,
            keyset,
        })
    }
}
