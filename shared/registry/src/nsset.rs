//! Creates, updates and loads nssets: sets of name servers that domains share.

use std::net::{IpAddr, Ipv4Addr};

use matrika_store::outbox::ChangeKind;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{DomainName, FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::history::HistoryEntry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

const MIN_NAMESERVERS: usize = 2;
const MAX_NAMESERVERS: usize = 10;
const MAX_GLUE_ADDRESSES: usize = 10;
const MAX_REPORT_LEVEL: u8 = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NssetData {
    pub nameservers: Vec<Nameserver>,
    /// The technical contacts.
    pub techs: Vec<Handle>,
    /// How closely the registrar wants the servers tested. Matrika stores this but runs no tests.
    pub report_level: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Nameserver {
    pub name: DomainName,
    /// The server's addresses. Only a server inside one of the registry's zones may have any.
    #[serde(default)]
    pub glue: Vec<IpAddr>,
}

/// An update of an nsset. A report level of `None` stays as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NssetChange {
    pub nameservers: Edit<Nameserver, DomainName>,
    pub techs: Edit<Handle>,
    pub report_level: Option<u8>,
}

impl NssetData {
    /// Checks everything but the technical contacts, which need the database.
    pub(crate) fn validate(&self, settings: &RegistrySettings) -> FieldErrors {
        let mut errors = FieldErrors::default();
        errors.count(
            "ns",
            self.nameservers.len(),
            MIN_NAMESERVERS,
            MAX_NAMESERVERS,
        );
        errors.distinct("ns", self.nameservers.iter().map(|server| &server.name));
        for server in &self.nameservers {
            server.validate(settings, &mut errors);
        }
        if self.report_level > MAX_REPORT_LEVEL {
            errors.add("reportlevel", self.report_level, Problem::OutOfRange);
        }
        errors
    }

    /// Changes another registry's nsset only as far as our tables need.
    pub(crate) fn make_storable(&mut self) {
        self.nameservers
            .sort_by_key(|server| server.name.to_string());
        self.nameservers
            .dedup_by(|later, earlier| later.name == earlier.name);
        self.report_level = self.report_level.min(MAX_REPORT_LEVEL);
    }
}

impl Nameserver {
    fn validate(&self, settings: &RegistrySettings, errors: &mut FieldErrors) {
        if self.name.parent().is_none() {
            errors.add("ns", &self.name, Problem::NotDomainName);
        }

        errors.count("addr", self.glue.len(), 0, MAX_GLUE_ADDRESSES);
        errors.distinct("addr", &self.glue);
        for address in &self.glue {
            let is_in_our_zones = settings.zones.iter().any(|zone| self.name.is_under(zone));
            if !is_in_our_zones {
                errors.add("addr", address, Problem::NeedlessGlue);
            } else if !is_usable_as_glue(*address) {
                errors.add("addr", address, Problem::UnusableAddress);
            }
        }
    }
}

fn is_usable_as_glue(address: IpAddr) -> bool {
    let is_special = address.is_loopback()
        || address.is_unspecified()
        || address.is_multicast()
        || address == Ipv4Addr::BROADCAST;
    let is_ipv4_mapped = address != address.to_canonical();
    !is_special && !is_ipv4_mapped
}

pub async fn create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    data: &NssetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Nsset, handle);
    let id = object::insert(tx, registrar, &name, authinfo).await?;
    validate_and_store(tx, id, data).await?;
    Ok(object::finish_create(tx, registrar, &name, id).await?)
}

pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    change: &NssetChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Nsset, handle);
    let nsset = object::lock_for(tx, registrar, &name, Lock::Update).await?;
    let old = load(tx, nsset.id).await?;

    let mut new = old.clone();
    let mut errors = FieldErrors::default();
    new.report_level = change.report_level.unwrap_or(old.report_level);
    change.nameservers.apply_by_key(
        &mut new.nameservers,
        |server| &server.name,
        "name",
        &mut errors,
    );
    change.techs.apply(&mut new.techs, "tech", &mut errors);
    errors.into_result()?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Update, nsset.id).await?;
    history.add_differences(&old, &new);
    validate_and_store(tx, nsset.id, &new).await?;
    object::finish_update(tx, Some(registrar), &nsset, authinfo, history).await
}

/// Stores the nsset's own rows, in place of any that it had.
async fn validate_and_store(
    tx: &mut Transaction<'_>,
    id: i64,
    data: &NssetData,
) -> ObjectOutcome<()> {
    let mut errors = data.validate(tx.settings);
    let techs =
        link::resolve_contacts(tx, &mut errors, "tech", &data.techs, link::MIN_TECHS).await?;
    errors.into_result()?;

    sqlx::query!(
        "WITH deleted AS (DELETE FROM registry.nameserver WHERE nsset_id = $1)
         INSERT INTO registry.nsset VALUES ($1, $2)
         ON CONFLICT (id) DO UPDATE SET report_level = $2",
        id,
        i16::from(data.report_level),
    )
    .execute(&mut *tx.db)
    .await?;
    sqlx::query!(
        "INSERT INTO registry.nameserver
         SELECT $1, name, glue FROM jsonb_to_recordset($2) AS server (name text, glue inet[])",
        id,
        Json(&data.nameservers) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(link::set_contacts(tx, id, &techs).await?)
}

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<NssetData> {
    let row = sqlx::query!(
        r#"SELECT report_level,
               (SELECT json_agg(n ORDER BY name) FROM registry.nameserver n WHERE nsset_id = $1)
                   AS "nameservers!: Json<Vec<Nameserver>>"
           FROM registry.nsset WHERE id = $1"#,
        id,
    )
    .fetch_one(&mut *tx.db)
    .await?;
    let techs = link::contacts(tx, id).await?;

    Ok(NssetData {
        nameservers: row.nameservers.0,
        techs,
        report_level: row.report_level.try_into().unwrap_or_default(),
    })
}
