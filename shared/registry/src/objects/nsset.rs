//! Nssets: sets of name servers that domains share.

use std::net::IpAddr;

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::{Kind, Name, ObjectOutcome, Registrar, link, object};
use crate::settings::RegistrySettings;
use crate::store::Work;
use crate::value::{DomainName, Faults, Handle, Problem};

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
    pub glue: Vec<IpAddr>,
}

impl NssetData {
    fn faults(&self, settings: &RegistrySettings) -> Faults {
        let mut faults = Faults::default();
        faults.count("ns", self.nameservers.len(), 2, 10);
        faults.distinct("ns", self.nameservers.iter().map(|server| &server.name));
        for Nameserver { name, glue } in &self.nameservers {
            if name.parent().is_none() {
                faults.add("ns", name, Problem::NotDomainName);
            }
            faults.count("addr", glue.len(), 0, 10);
            faults.distinct("addr", glue);
            for address in glue {
                if !settings.zones.iter().any(|zone| name.is_under(zone)) {
                    faults.add("addr", address, Problem::NeedlessGlue);
                } else if address.is_loopback() || address.is_unspecified() || address.is_multicast() {
                    faults.add("addr", address, Problem::UnusableAddress);
                }
            }
        }
        if self.report_level > 10 {
            faults.add("reportlevel", self.report_level, Problem::OutOfRange);
        }
        faults
    }
}

pub async fn create(
    work: &mut Work<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &NssetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let id = object::insert(work, by, &Name::new(Kind::Nsset, handle), authinfo).await?;
    store(work, id, data).await
}

async fn store(work: &mut Work<'_>, id: i64, data: &NssetData) -> ObjectOutcome<()> {
    let mut faults = data.faults(work.settings);
    let techs = link::resolve_contacts(work, &mut faults, "tech", &data.techs, 1).await?;
    faults.or(())?;
    sqlx::query!(
        "WITH gone AS (DELETE FROM registry.nameserver WHERE nsset_id = $1)
         INSERT INTO registry.nsset VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET report_level = $2",
        id,
        i16::from(data.report_level),
    )
    .execute(&mut *work.db)
    .await?;
    sqlx::query!(
        "INSERT INTO registry.nameserver SELECT $1, name, glue FROM jsonb_to_recordset($2) AS given (name text, glue inet[])",
        id,
        Json(&data.nameservers) as _,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(link::set_contacts(work, id, &techs).await?)
}
