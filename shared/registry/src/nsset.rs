//! Nssets: sets of name servers that domains share.

use std::net::IpAddr;

use matrika_store::outbox::ChangeKind;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::history::Entry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NssetData {
    pub nameservers: Vec<Nameserver>,
    pub techs: Vec<Handle>,
    /// How closely the registrar wants the servers tested. It is only stored.
    pub report_level: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Nameserver {
    pub name: DomainName,
    #[serde(default)]
    pub glue: Vec<IpAddr>,
}

fn is_usable(address: IpAddr) -> bool {
    let is_special = address.is_loopback() || address.is_unspecified() || address.is_multicast();
    !is_special && address != std::net::Ipv4Addr::BROADCAST && address == address.to_canonical()
}

impl NssetData {
    pub(crate) fn errors(&self, settings: &RegistrySettings) -> FieldErrors {
        let mut errors = FieldErrors::default();
        errors.count("ns", self.nameservers.len(), 2, 10);
        errors.distinct("ns", self.nameservers.iter().map(|server| &server.name));
        for Nameserver { name, glue } in &self.nameservers {
            if name.parent().is_none() {
                errors.add("ns", name, Problem::NotDomainName);
            }
            errors.count("addr", glue.len(), 0, 10);
            errors.distinct("addr", glue);
            for address in glue {
                if !settings.zones.iter().any(|zone| name.is_under(zone)) {
                    errors.add("addr", address, Problem::NeedlessGlue);
                } else if !is_usable(*address) {
                    errors.add("addr", address, Problem::UnusableAddress);
                }
            }
        }
        if self.report_level > 10 {
            errors.add("reportlevel", self.report_level, Problem::OutOfRange);
        }
        errors
    }
}

pub async fn create(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &NssetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Nsset, handle);
    let id = object::insert(tx, by, &name, authinfo).await?;
    store(tx, id, data).await?;
    Ok(object::created(tx, by, &name, id).await?)
}

async fn store(tx: &mut Transaction<'_>, id: i64, data: &NssetData) -> ObjectOutcome<()> {
    let mut errors = data.errors(tx.settings);
    let techs = link::resolve_contacts(tx, &mut errors, "tech", &data.techs, 1).await?;
    errors.into_result()?;
    sqlx::query!(
        "WITH gone AS (DELETE FROM registry.nameserver WHERE nsset_id = $1)
         INSERT INTO registry.nsset VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET report_level = $2",
        id,
        i16::from(data.report_level),
    )
    .execute(&mut *tx.db)
    .await?;
    sqlx::query!(
        "INSERT INTO registry.nameserver SELECT $1, name, glue FROM jsonb_to_recordset($2) AS given (name text, glue inet[])",
        id,
        Json(&data.nameservers) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(link::set_contacts(tx, id, &techs).await?)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NssetChange {
    pub nameservers: Edit<Nameserver, DomainName>,
    pub techs: Edit<Handle>,
    pub report_level: Option<u8>,
}

pub async fn update(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    change: &NssetChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let nsset = object::lock_for(
        tx,
        by,
        &ObjectName::new(ObjectKind::Nsset, handle),
        Lock::Update,
    )
    .await?;
    let (old, mut errors) = (load(tx, nsset.id).await?, FieldErrors::default());
    let mut new = NssetData {
        report_level: change.report_level.unwrap_or(old.report_level),
        ..old.clone()
    };
    change.nameservers.apply(
        &mut new.nameservers,
        |server| &server.name,
        "name",
        &mut errors,
    );
    change
        .techs
        .apply(&mut new.techs, |tech| tech, "tech", &mut errors);
    errors.into_result()?;
    let entry = Entry::new(ChangeKind::Update)
        .telling(tx, nsset.id)
        .await?
        .comparing(&old, &new);
    store(tx, nsset.id, &new).await?;
    Ok(object::updated(tx, Some(by), &nsset, authinfo, entry).await?)
}

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<NssetData> {
    let row = sqlx::query!(
        r#"SELECT report_level, (SELECT json_agg(n ORDER BY name) FROM registry.nameserver n WHERE nsset_id = $1)
               AS "nameservers!: Json<Vec<Nameserver>>"
           FROM registry.nsset WHERE id = $1"#,
        id,
    );
    let (row, techs) = (
        row.fetch_one(&mut *tx.db).await?,
        link::contacts(tx, id).await?,
    );
    Ok(NssetData {
        nameservers: row.nameservers.0,
        techs,
        report_level: row.report_level.try_into().unwrap_or_default(),
    })
}
