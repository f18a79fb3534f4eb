//! Advanced providers: their records, and the proof that a request comes from one.

use matrika_store::{Database, DbResult, Outcome, Refusal, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Realm, field};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Anyone, with no registration.
    Base,
    /// A provider with a contract, which has proved itself by its certificate.
    Advanced,
}

/// What a sign-in needs to know of the provider whose active contract names a realm.
#[derive(Clone, Debug, Deserialize)]
pub struct Contract {
    pub id: i32,
    pub name: String,
    fingerprint: String,
}

impl Tier {
    /// Advanced takes both an active contract for the request's realm, and that contract's certificate
    /// (given by its SHA-256 fingerprint) on the provider's direct request.
    pub fn of(contract: Option<&Contract>, presented: Option<&[u8; 32]>) -> Self {
        match (contract, presented) {
            (Some(contract), Some(presented)) if contract.fingerprint == hex::encode(presented) => {
                Self::Advanced
            }
            _ => Self::Base,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct RelyingParty {
    pub realm: String,
    pub name: String,
    pub address: String,
    /// The contact that holds its other details.
    pub contact: Handle,
    pub url: String,
    /// DER.
    #[serde(skip)]
    pub certificate: Vec<u8>,
    #[serde(skip)]
    pub logo: Option<Vec<u8>>,
    pub active: bool,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum RelyingPartyRefusal {
    #[error("there is no provider with the realm {0}")]
    NotFound(String),
    #[error("a provider with the realm {0} already exists")]
    Exists(String),
    #[error(transparent)]
    Invalid(FieldErrors),
}

impl Refusal for RelyingPartyRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }

    fn field_errors(&self) -> Option<&FieldErrors> {
        if let Self::Invalid(errors) = self {
            Some(errors)
        } else {
            None
        }
    }
}

pub async fn add(
    tx: &mut Transaction<'_>,
    party: &RelyingParty,
) -> Outcome<(), RelyingPartyRefusal> {
    let (party, contact_id) = checked(tx, party).await?;
    let added = sqlx::query!(
        "INSERT INTO identity.provider (realm, name, address, contact_id, certificate, logo, url, active)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING",
        party.realm,
        party.name,
        party.address,
        contact_id,
        party.certificate,
        party.logo,
        party.url,
        party.active,
    );
    if added.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(RelyingPartyRefusal::Exists(party.realm).into());
    }
    Ok(tx
        .audit("provider", &party.realm, "create", json!(party))
        .await?)
}

/// Changes a record. The realm stays: people's rules are tied to it.
pub async fn update(
    tx: &mut Transaction<'_>,
    realm: &Realm,
    change: impl FnOnce(&mut RelyingParty),
) -> Outcome<(), RelyingPartyRefusal> {
    let realm = realm.to_string();
    sqlx::query!(
        "SELECT FROM identity.provider WHERE realm = $1 FOR UPDATE",
        realm
    )
    .execute(&mut *tx.db)
    .await?;
    let mut party = select(tx, Some(&realm))
        .await?
        .pop()
        .ok_or_else(|| RelyingPartyRefusal::NotFound(realm.clone()))?;
    change(&mut party);
    let (party, contact_id) = checked(tx, &party).await?;
    sqlx::query!(
        "UPDATE identity.provider
         SET name = $2, address = $3, contact_id = $4, certificate = $5, logo = $6, url = $7, active = $8 WHERE realm = $1",
        realm,
        party.name,
        party.address,
        contact_id,
        party.certificate,
        party.logo,
        party.url,
        party.active,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(tx.audit("provider", &realm, "update", json!(party)).await?)
}

pub async fn list(tx: &mut Transaction<'_>) -> Outcome<Vec<RelyingParty>, RelyingPartyRefusal> {
    Ok(select(tx, None).await?)
}

async fn select(tx: &mut Transaction<'_>, realm: Option<&str>) -> DbResult<Vec<RelyingParty>> {
    let query = sqlx::query_as!(
        RelyingParty,
        r#"SELECT p.realm, p.name, p.address, o.handle AS "contact: Handle", p.url, p.certificate, p.logo, p.active
           FROM identity.provider p JOIN registry.object o ON o.id = p.contact_id
           WHERE $1::text IS NULL OR p.realm = $1 ORDER BY p.name, p.realm"#,
        realm,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// The record as it will be stored, and its contact's id.
async fn checked(
    tx: &mut Transaction<'_>,
    party: &RelyingParty,
) -> Outcome<(RelyingParty, i64), RelyingPartyRefusal> {
    let mut errors = FieldErrors::default();
    let realm = |typed: &str| {
        typed
            .trim()
            .parse::<Realm>()
            .map(|realm| realm.to_string())
            .map_err(Problem::Realm)
    };
    let clean = RelyingParty {
        realm: errors.required("realm", &party.realm, realm),
        name: errors.required("name", &party.name, field::text),
        address: errors.required("address", &party.address, field::text),
        url: errors.required("url", &party.url, field::url),
        ..party.clone()
    };
    if let Some(Err(problem)) = party.logo.as_deref().map(field::image) {
        errors.add("logo", "", problem);
    }
    let contact = sqlx::query_scalar!(
        "SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact'",
        party.contact.key()
    );
    let contact_id = contact.fetch_optional(&mut *tx.db).await?;
    if contact_id.is_none() {
        errors.add("contact", &party.contact, Problem::Unknown);
    }
    Ok(errors
        .or((clean, contact_id.unwrap_or_default()))
        .map_err(RelyingPartyRefusal::Invalid)?)
}

pub async fn contract(database: &Database, realm: &Realm) -> DbResult<Option<Contract>> {
    let query = sqlx::query_scalar!(
        r#"SELECT to_json(c) AS "contract!: Json<Contract>" FROM identity.contract c WHERE realm = $1"#,
        realm.to_string(),
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.map(|contract| contract.0)))
        .await
}

#[derive(Debug)]
pub struct ListedRelyingParty {
    pub name: String,
    pub url: String,
    pub logo: Option<Vec<u8>>,
}

/// For the public list of Advanced providers.
pub async fn listed(tx: &mut Transaction<'_>) -> DbResult<Vec<ListedRelyingParty>> {
    Ok(sqlx::query_as!(
        ListedRelyingParty,
        "SELECT name, url, logo FROM identity.provider WHERE active ORDER BY registry.plain(name)"
    )
    .fetch_all(&mut *tx.db)
    .await?)
}
