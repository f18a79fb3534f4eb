//! Keysets: sets of DNSSEC keys that domains share.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_store::outbox::Act;
use matrika_store::{DbResult, Work};
use matrika_value::{Faults, Handle, Kind, Name, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::history::Entry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeysetData {
    pub dnskeys: Vec<Dnskey>,
    pub techs: Vec<Handle>,
}

/// The fields of a DNSKEY record (RFC 4034, section 2).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dnskey {
    pub flags: u16,
    pub protocol: u8,
    pub algorithm: u8,
    /// Base64, with no white space.
    pub key: String,
}

impl Dnskey {
    /// Zone files break a key into lines; the breaks are dropped.
    pub fn new(flags: u16, protocol: u8, algorithm: u8, key: &str) -> Self {
        Self { flags, protocol, algorithm, key: key.split_whitespace().collect() }
    }
}

impl fmt::Display for Dnskey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} {}", self.flags, self.protocol, self.algorithm, self.key)
    }
}

impl KeysetData {
    pub(crate) fn faults(&self) -> Faults {
        const ZONE_REVOKE_AND_ENTRY_POINT: u16 = 0x0181;
        const MAX_KEY_CHARS: usize = 4096;
        let mut faults = Faults::default();
        faults.count("dnskey", self.dnskeys.len(), 1, 10);
        faults.distinct("dnskey", &self.dnskeys);
        for dnskey in &self.dnskeys {
            if dnskey.flags & !ZONE_REVOKE_AND_ENTRY_POINT != 0 {
                faults.add("flags", dnskey.flags, Problem::OutOfRange);
            }
            if dnskey.protocol != 3 {
                faults.add("protocol", dnskey.protocol, Problem::OutOfRange);
            }
            if dnskey.key.len() > MAX_KEY_CHARS {
                faults.add("pubKey", "", Problem::TooLong(MAX_KEY_CHARS));
            } else if !STANDARD.decode(&dnskey.key).is_ok_and(|key| !key.is_empty()) {
                faults.add("pubKey", &dnskey.key, Problem::NotBase64);
            }
        }
        faults
    }
}

pub async fn create(
    work: &mut Work<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &KeysetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = Name::new(Kind::Keyset, handle);
    let id = object::insert(work, by, &name, authinfo).await?;
    store(work, id, data).await?;
    Ok(object::created(work, by, &name, id).await?)
}

async fn store(work: &mut Work<'_>, id: i64, data: &KeysetData) -> ObjectOutcome<()> {
    let mut faults = data.faults();
    let techs = link::resolve_contacts(work, &mut faults, "tech", &data.techs, 1).await?;
    faults.or(())?;
    sqlx::query!(
        "INSERT INTO registry.keyset VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET dnskeys = $2",
        id,
        Json(&data.dnskeys) as _,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(link::set_contacts(work, id, &techs).await?)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeysetChange {
    pub dnskeys: Edit<Dnskey>,
    pub techs: Edit<Handle>,
}

pub async fn update(
    work: &mut Work<'_>,
    by: &Registrar,
    handle: &Handle,
    change: &KeysetChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let keyset = object::lock_for(work, by, &Name::new(Kind::Keyset, handle), Lock::Update).await?;
    let (old, mut faults) = (load(work, keyset.id).await?, Faults::default());
    let mut new = old.clone();
    change.dnskeys.apply(&mut new.dnskeys, |dnskey| dnskey, "dnskey", &mut faults);
    change.techs.apply(&mut new.techs, |tech| tech, "tech", &mut faults);
    faults.or(())?;
    let entry = Entry::new(Act::Update).telling(work, keyset.id).await?.comparing(&old, &new);
    store(work, keyset.id, &new).await?;
    Ok(object::updated(work, Some(by), &keyset, authinfo, entry).await?)
}

pub(crate) async fn load(work: &mut Work<'_>, id: i64) -> DbResult<KeysetData> {
    let dnskeys =
        sqlx::query_scalar!(r#"SELECT dnskeys AS "dnskeys: Json<Vec<Dnskey>>" FROM registry.keyset WHERE id = $1"#, id);
    Ok(KeysetData { dnskeys: dnskeys.fetch_one(&mut *work.db).await?.0, techs: link::contacts(work, id).await? })
}
