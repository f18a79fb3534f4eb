//! Domains.

use std::slice;

use chrono::{Months, NaiveDate};
use matrika_store::outbox::ChangeKind;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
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
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &DomainName,
    data: &DomainData,
    months: u32,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<NaiveDate> {
    let mut errors = FieldErrors::default();
    if let Err(problem) = check_registrable(name, tx.settings) {
        errors.add("name", name, problem);
    }
    let expires_on = extended(tx, &mut errors, tx.settings.today(tx.now), months);
    let links = Links::resolve(tx, errors, data).await?;
    let id = object::insert(tx, by, &ObjectName::domain(name), authinfo).await?;
    sqlx::query!(
        "INSERT INTO registry.domain (id, registrant_id, nsset_id, keyset_id, expires_on) VALUES ($1, $2, $3, $4, $5)",
        id,
        links.registrant,
        links.nsset,
        links.keyset,
        expires_on,
    )
    .execute(&mut *tx.db)
    .await?;
    link::set_contacts(tx, id, &links.admins).await?;
    object::created(tx, by, &ObjectName::domain(name), id).await?;
    Ok(expires_on)
}

pub(crate) fn check_registrable(
    name: &DomainName,
    settings: &RegistrySettings,
) -> Result<(), Problem> {
    let is_inside = settings
        .zones
        .iter()
        .any(|zone| name.parent() == Some(zone.as_str()));
    if is_inside && !settings.zones.contains(name) {
        Ok(())
    } else {
        Err(Problem::OutsideZones)
    }
}

/// Periods are whole years, and end within the registry's horizon.
fn extended(
    tx: &Transaction<'_>,
    errors: &mut FieldErrors,
    from: NaiveDate,
    months: u32,
) -> NaiveDate {
    let horizon = tx
        .settings
        .today(tx.now)
        .checked_add_months(Months::new(tx.settings.max_years.saturating_mul(12)));
    let until = from
        .checked_add_months(Months::new(months))
        .unwrap_or(NaiveDate::MAX);
    if months == 0 || !months.is_multiple_of(12) || horizon.is_some_and(|horizon| until > horizon) {
        errors.add(
            "period",
            format!("{months} months"),
            Problem::Period(tx.settings.max_years),
        );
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
    async fn resolve(
        tx: &mut Transaction<'_>,
        mut errors: FieldErrors,
        data: &DomainData,
    ) -> ObjectOutcome<Self> {
        let registrant = slice::from_ref(&data.registrant);
        let links = Self {
            registrant: link::resolve(
                tx,
                &mut errors,
                "registrant",
                ObjectKind::Contact,
                registrant,
            )
            .await?
            .pop(),
            admins: link::resolve_contacts(tx, &mut errors, "admin", &data.admins, 0).await?,
            nsset: link::resolve(
                tx,
                &mut errors,
                "nsset",
                ObjectKind::Nsset,
                data.nsset.as_slice(),
            )
            .await?
            .pop(),
            keyset: link::resolve(
                tx,
                &mut errors,
                "keyset",
                ObjectKind::Keyset,
                data.keyset.as_slice(),
            )
            .await?
            .pop(),
        };
        Ok(errors.or(links)?)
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
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &DomainName,
    change: &DomainChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let domain = object::lock_for(tx, by, &ObjectName::domain(name), Lock::Update).await?;
    let ((old, _), mut errors) = (load(tx, domain.id).await?, FieldErrors::default());
    let mut new = DomainData {
        registrant: change.registrant.clone().unwrap_or(old.registrant.clone()),
        admins: old.admins.clone(),
        nsset: change.nsset.clone().unwrap_or(old.nsset.clone()),
        keyset: change.keyset.clone().unwrap_or(old.keyset.clone()),
    };
    change
        .admins
        .apply(&mut new.admins, |admin| admin, "admin", &mut errors);
    let links = Links::resolve(tx, errors, &new).await?;
    let entry = Entry::new(ChangeKind::Update)
        .telling(tx, domain.id)
        .await?
        .comparing(&old, &new);
    sqlx::query!(
        "UPDATE registry.domain SET registrant_id = $2, nsset_id = $3, keyset_id = $4 WHERE id = $1",
        domain.id,
        links.registrant,
        links.nsset,
        links.keyset,
    )
    .execute(&mut *tx.db)
    .await?;
    link::set_contacts(tx, domain.id, &links.admins).await?;
    Ok(object::updated(tx, Some(by), &domain, authinfo, entry).await?)
}

/// The caller names the current expiry, so that a repeated command does not renew twice.
pub async fn renew(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    name: &DomainName,
    current: NaiveDate,
    months: u32,
) -> ObjectOutcome<NaiveDate> {
    let domain = object::lock(tx, &ObjectName::domain(name)).await?;
    domain.require_holder(by)?;
    let ((_, old), mut errors) = (load(tx, domain.id).await?, FieldErrors::default());
    if current != old {
        errors.add("curExpDate", current, Problem::NotCurrentExpiry);
    }
    let new = extended(tx, &mut errors, old, months);
    errors.into_result()?;
    sqlx::query!(
        "UPDATE registry.domain SET expires_on = $2 WHERE id = $1",
        domain.id,
        new
    )
    .execute(&mut *tx.db)
    .await?;
    Entry::new(ChangeKind::Renew)
        .with("expires_on", new)
        .telling(tx, domain.id)
        .await?
        .write(tx, &domain.name, Some(by))
        .await?;
    Ok(new)
}

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<(DomainData, NaiveDate)> {
    let row = sqlx::query!(
        r#"SELECT expires_on,
               (SELECT handle FROM registry.object WHERE id = d.registrant_id) AS "registrant!: Handle",
               (SELECT handle FROM registry.object WHERE id = d.nsset_id) AS "nsset: Handle",
               (SELECT handle FROM registry.object WHERE id = d.keyset_id) AS "keyset: Handle"
           FROM registry.domain d WHERE id = $1"#,
        id,
    );
    let (row, admins) = (
        row.fetch_one(&mut *tx.db).await?,
        link::contacts(tx, id).await?,
    );
    Ok((
        DomainData {
            registrant: row.registrant,
            admins,
            nsset: row.nsset,
            keyset: row.keyset,
        },
        row.expires_on,
    ))
}
