//! Keysets: sets of DNSSEC keys that domains share.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::{Kind, Name, ObjectOutcome, Registrar, link, object};
use crate::store::Work;
use crate::value::{Faults, Handle, Problem};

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
    fn faults(&self) -> Faults {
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
    let id = object::insert(work, by, &Name::new(Kind::Keyset, handle), authinfo).await?;
    store(work, id, data).await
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
