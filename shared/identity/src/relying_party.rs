//! Relying parties that have a contract: their records, and the proof that a request comes from
//! one.

use matrika_store::{Database, DbResult, Outcome, Refusal, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, Realm, field};
use serde::{Deserialize, Serialize};
use serde_json::json;
use sqlx::types::Json;

/// The class of a relying party, which decides what data it can get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Any relying party, with no registration.
    Base,
    /// A relying party with a contract, which has proved itself by its certificate.
    Advanced,
}

/// What a sign-in needs to know of a relying party that has an active contract.
#[derive(Clone, Debug, Deserialize)]
pub struct Contract {
    pub id: i32,
    pub name: String,
    /// The SHA-256 fingerprint of the relying party's certificate, in hexadecimal.
    fingerprint: String,
}

impl Tier {
    /// Returns the tier of a request. It is Advanced only if the realm has an active contract, and
    /// the relying party presented that contract's certificate on its direct request.
    ///
    /// `presented` is the SHA-256 fingerprint of the presented certificate.
    pub fn of(contract: Option<&Contract>, presented: Option<&[u8; 32]>) -> Self {
        match (contract, presented) {
            (Some(contract), Some(presented)) if contract.fingerprint == hex::encode(presented) => {
                Self::Advanced
            }
            _ => Self::Base,
        }
    }
}

/// The record of a relying party with a contract, as staff keep it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct RelyingParty {
    pub realm: String,
    pub name: String,
    pub address: String,
    /// The contact that holds the relying party's other details.
    pub contact: Handle,
    pub url: String,
    /// The client certificate, in DER.
    #[serde(skip)]
    pub certificate: Vec<u8>,
    #[serde(skip)]
    pub logo: Option<Vec<u8>>,
    /// Whether the contract is in force.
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
        match self {
            Self::Invalid(errors) => Some(errors),
            Self::NotFound(_) | Self::Exists(_) => None,
        }
    }
}

/// Stores a new record, unless its realm already has one.
pub async fn add(
    tx: &mut Transaction<'_>,
    party: &RelyingParty,
) -> Outcome<(), RelyingPartyRefusal> {
    let (party, contact_id) = clean(tx, party).await?;
    let added = sqlx::query!(
        "INSERT INTO identity.provider
             (realm, name, address, contact_id, certificate, logo, url, active)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
         ON CONFLICT DO NOTHING",
        party.realm,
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
    if added.rows_affected() == 0 {
        return Err(RelyingPartyRefusal::Exists(party.realm).into());
    }

    tx.audit("provider", &party.realm, "create", json!(party))
        .await?;
    Ok(())
}

/// Changes a record. The realm cannot change, because people's rules are tied to it.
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
    let Some(mut party) = select(tx, Some(&realm)).await?.pop() else {
        return Err(RelyingPartyRefusal::NotFound(realm).into());
    };

    change(&mut party);
    let (party, contact_id) = clean(tx, &party).await?;
    sqlx::query!(
        "UPDATE identity.provider
         SET name = $2, address = $3, contact_id = $4, certificate = $5, logo = $6, url = $7,
             active = $8
         WHERE realm = $1",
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

    tx.audit("provider", &realm, "update", json!(party)).await?;
    Ok(())
}

/// Lists every record by name, active or not.
pub async fn list(tx: &mut Transaction<'_>) -> Outcome<Vec<RelyingParty>, RelyingPartyRefusal> {
    Ok(select(tx, None).await?)
}

/// Loads the record of one realm, or all records if `realm` is `None`.
async fn select(tx: &mut Transaction<'_>, realm: Option<&str>) -> DbResult<Vec<RelyingParty>> {
    let query = sqlx::query_file_as!(RelyingParty, "src/sql/relying_parties.sql", realm);
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Checks a record, and returns it as it will be stored, with its contact's id.
async fn clean(
    tx: &mut Transaction<'_>,
    party: &RelyingParty,
) -> Outcome<(RelyingParty, i64), RelyingPartyRefusal> {
    let mut errors = FieldErrors::default();
    let cleaned = RelyingParty {
        realm: errors.required("realm", &party.realm, clean_realm),
        name: errors.required("name", &party.name, field::text),
        address: errors.required("address", &party.address, field::text),
        url: errors.required("url", &party.url, field::url),
        ..party.clone()
    };
    if let Some(logo) = &party.logo
        && let Err(problem) = field::image(logo)
    {
        errors.add("logo", "", problem);
    }

    let contact_id = sqlx::query_scalar!(
        "SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact'",
        party.contact.key()
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    let Some(contact_id) = contact_id else {
        errors.add("contact", &party.contact, Problem::Unknown);
        return Err(RelyingPartyRefusal::Invalid(errors).into());
    };

    errors.into_result().map_err(RelyingPartyRefusal::Invalid)?;
    Ok((cleaned, contact_id))
}

fn clean_realm(input: &str) -> Result<String, Problem> {
    let realm: Realm = input.trim().parse().map_err(Problem::Realm)?;
    Ok(realm.to_string())
}

/// Finds a realm's active contract.
pub async fn contract(database: &Database, realm: &Realm) -> DbResult<Option<Contract>> {
    let query = sqlx::query_scalar!(
        r#"SELECT to_json(c) AS "contract!: Json<Contract>"
           FROM identity.contract c
           WHERE realm = $1"#,
        realm.to_string(),
    );
    let contract = database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    Ok(contract.map(|json| json.0))
}

/// An entry in the public list of Advanced relying parties.
#[derive(Debug)]
pub struct ListedRelyingParty {
    pub name: String,
    pub url: String,
    pub logo: Option<Vec<u8>>,
}

/// Lists the relying parties with an active contract by name, for the public page.
pub async fn listed(tx: &mut Transaction<'_>) -> DbResult<Vec<ListedRelyingParty>> {
    let query = sqlx::query_as!(
        ListedRelyingParty,
        "SELECT name, url, logo FROM identity.provider WHERE active ORDER BY registry.plain(name)"
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}
