//! Creates, updates and loads keysets: sets of DNSSEC keys that domains share.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_store::outbox::ChangeKind;
use matrika_store::{DbResult, Transaction};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use crate::history::HistoryEntry;
use crate::{Edit, Lock, ObjectOutcome, Registrar, link, object};

const MIN_DNSKEYS: usize = 1;
const MAX_DNSKEYS: usize = 10;
const MAX_KEY_CHARS: usize = 4096;
/// The DNSKEY flags that may be set: Zone Key, Revoke and Secure Entry Point.
const KNOWN_FLAGS: u16 = 0x0181;
/// The only protocol that a DNSKEY record may have.
const DNSSEC_PROTOCOL: u8 = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeysetData {
    pub dnskeys: Vec<Dnskey>,
    /// The technical contacts.
    pub techs: Vec<Handle>,
}

/// An update of a keyset.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeysetChange {
    pub dnskeys: Edit<Dnskey>,
    pub techs: Edit<Handle>,
}

/// The fields of a DNSKEY record (RFC 4034, section 2).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dnskey {
    pub flags: u16,
    pub protocol: u8,
    pub algorithm: u8,
    /// The public key, in Base64 with no white space.
    pub key: String,
}

impl Dnskey {
    /// Removes all white space from `key`, because zone files break a key into lines.
    pub fn new(flags: u16, protocol: u8, algorithm: u8, key: &str) -> Self {
        Self {
            flags,
            protocol,
            algorithm,
            key: key.split_whitespace().collect(),
        }
    }

    fn validate(&self, errors: &mut FieldErrors) {
        if self.flags & !KNOWN_FLAGS != 0 {
            errors.add("flags", self.flags, Problem::OutOfRange);
        }
        if self.protocol != DNSSEC_PROTOCOL {
            errors.add("protocol", self.protocol, Problem::OutOfRange);
        }
        if self.key.len() > MAX_KEY_CHARS {
            errors.add("pubKey", "", Problem::TooLong(MAX_KEY_CHARS));
            return;
        }

        let is_base64 = STANDARD.decode(&self.key).is_ok_and(|key| !key.is_empty());
        if !is_base64 {
            errors.add("pubKey", &self.key, Problem::NotBase64);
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
    /// Checks everything but the technical contacts, which need the database.
    pub(crate) fn validate(&self) -> FieldErrors {
        let mut errors = FieldErrors::default();
        errors.count("dnskey", self.dnskeys.len(), MIN_DNSKEYS, MAX_DNSKEYS);
        errors.distinct("dnskey", &self.dnskeys);
        for dnskey in &self.dnskeys {
            dnskey.validate(&mut errors);
        }
        errors
    }
}

pub async fn create(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    data: &KeysetData,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Keyset, handle);
    let id = object::insert(tx, registrar, &name, authinfo).await?;
    validate_and_store(tx, id, data).await?;
    Ok(object::finish_create(tx, registrar, &name, id).await?)
}

pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    handle: &Handle,
    change: &KeysetChange,
    authinfo: Option<&SecretString>,
) -> ObjectOutcome<()> {
    let name = ObjectName::new(ObjectKind::Keyset, handle);
    let keyset = object::lock_for(tx, registrar, &name, Lock::Update).await?;
    let old = load(tx, keyset.id).await?;

    let mut new = old.clone();
    let mut errors = FieldErrors::default();
    change
        .dnskeys
        .apply(&mut new.dnskeys, "dnskey", &mut errors);
    change.techs.apply(&mut new.techs, "tech", &mut errors);
    errors.into_result()?;

    let mut history = HistoryEntry::begin(tx, ChangeKind::Update, keyset.id).await?;
    history.add_differences(&old, &new);
    validate_and_store(tx, keyset.id, &new).await?;
    object::finish_update(tx, Some(registrar), &keyset, authinfo, history).await
}

/// Stores the keyset's own rows, in place of any that it had.
async fn validate_and_store(
    tx: &mut Transaction<'_>,
    id: i64,
    data: &KeysetData,
) -> ObjectOutcome<()> {
    let mut errors = data.validate();
    let techs =
        link::resolve_contacts(tx, &mut errors, "tech", &data.techs, link::MIN_TECHS).await?;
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

pub(crate) async fn load(tx: &mut Transaction<'_>, id: i64) -> DbResult<KeysetData> {
    let Json(dnskeys) = sqlx::query_scalar!(
        r#"SELECT dnskeys AS "dnskeys: Json<Vec<Dnskey>>" FROM registry.keyset WHERE id = $1"#,
        id
    )
    .fetch_one(&mut *tx.db)
    .await?;
    let techs = link::contacts(tx, id).await?;

    Ok(KeysetData { dnskeys, techs })
}
