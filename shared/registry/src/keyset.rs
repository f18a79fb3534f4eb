//! Keysets: sets of DNSSEC keys that domains share.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem};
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
        Self {
            flags,
            protocol,
            algorithm,
            key: key.split_whitespace().collect(),
        }
    }
}

impl fmt::Display for Dnskey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {} {} {}",
            self.flags, self.protocol, self.algorithm, self.key
        )
    }
}

impl KeysetData {
    pub(crate) fn errors(&self) -> FieldErrors {
        const ZONE_REVOKE_AND_ENTRY_POINT: u16 = 0x0181;
        const MAX_KEY_CHARS: usize = 4096;
        let mut errors = FieldErrors::default();
        errors.count("dnskey", self.dnskeys.len(), 1, 10);
        errors.distinct("dnskey", &self.dnskeys);
        for dnskey in &self.dnskeys {
            if dnskey.flags & !ZONE_REVOKE_AND_ENTRY_POINT != 0 {
                errors.add("flags", dnskey.flags, Problem::OutOfRange);
            }
            if dnskey.protocol != 3 {
                errors.add("protocol", dnskey.protocol, Problem::OutOfRange);
            }
            if dnskey.key.len() > MAX_KEY_CHARS {
                errors.add("pubKey", "", Problem::TooLong(MAX_KEY_CHARS));
            } else if !STANDARD
                .decode(&dnskey.key)
                .is_ok_and(|key| !key.is_empty())
            {
                errors.add("pubKey", &dnskey.key, Problem::NotBase64);
            }
        }
        errors
    }
}

pub async fn create(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    data: &KeysetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Keyset, handle);
    let id = object::insert(tx, by, &name, authinfo).await?;
    store(tx, id, data).await?;
    Ok(object::created(tx, by, &name, id).await?)
}

async fn store(tx: &mut Transaction<'_>, id: i64, data: &KeysetData) -> ObjectOutcome<()> {
    let mut errors = data.errors();
    let techs = link::resolve_contacts(tx, &mut errors, "tech", &data.techs, 1).await?;
    errors.into_result()?;
    sqlx::query!(
        "INSERT INTO registry.keyset VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET dnskeys = $2",
        id,
        Json(&data.dnskeys) as _,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(link::set_contacts(tx, id, &techs).await?)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeysetChange {
    pub dnskeys: Edit<Dnskey>,
    pub techs: Edit<Handle>,
}

pub async fn update(
    tx: &mut Transaction<'_>,
    by: &Registrar,
    handle: &Handle,
    change: &KeysetChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let keyset = object::lock_for(
        tx,
        by,
        &ObjectName::new(ObjectKind::Keyset, handle),
        Lock::Update,
    )
    .await?;
    let (old, mut errors) = (load(tx, keyset.id).await?, FieldErrors::default());
    let mut new = old.clone();
    change
        .dnskeys
        .apply(&mut new.dnskeys, |dnskey| dnskey, "dnskey", &mut errors);
    change
        .techs
        .apply(&mut new.techs, |tech| tech, "tech", &mut errors);
    errors.into_result()?;
    let entry = Entry::new(ChangeKind::Update)
        .telling(tx, keyset.id)
        .await?
        .comparing(&old, &new);
    store(tx, keyset.id, &new).await?;
    Ok(object::updated(tx, Some(by), &keyset, authinfo, entry).await?)
}

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<KeysetData> {
    let dnskeys = sqlx::query_scalar!(
        r#"SELECT dnskeys AS "dnskeys: Json<Vec<Dnskey>>" FROM registry.keyset WHERE id = $1"#,
        id
    );
    Ok(KeysetData {
        dnskeys: dnskeys.fetch_one(&mut *tx.db).await?.0,
        techs: link::contacts(tx, id).await?,
    })
}
