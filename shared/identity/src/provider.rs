//! Advanced providers: their records, and the proof that a request comes from one.

use matrika_store::{Database, DbResult, Outcome, Refusal, Work};
use matrika_value::{Faults, Handle, Problem, Realm, field};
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
            (Some(contract), Some(presented)) if contract.fingerprint == hex::encode(presented) => Self::Advanced,
            _ => Self::Base,
        }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Provider {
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
pub enum ProviderRefusal {
    #[error("there is no provider with the realm {0}")]
    NotFound(String),
    #[error("a provider with the realm {0} already exists")]
    Exists(String),
    #[error(transparent)]
    Invalid(Faults),
}

impl Refusal for ProviderRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }

    fn faults(&self) -> Option<&Faults> {
        if let Self::Invalid(faults) = self { Some(faults) } else { None }
    }
}

pub async fn add(work: &mut Work<'_>, provider: &Provider) -> Outcome<(), ProviderRefusal> {
    let (provider, contact_id) = checked(work, provider).await?;
    let added = sqlx::query!(
        "INSERT INTO identity.provider (realm, name, address, contact_id, certificate, logo, url, active)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING",
        provider.realm,
        provider.name,
        provider.address,
        contact_id,
        provider.certificate,
        provider.logo,
        provider.url,
        provider.active,
    );
    if added.execute(&mut *work.db).await?.rows_affected() == 0 {
        return Err(ProviderRefusal::Exists(provider.realm).into());
    }
    Ok(work.audit("provider", &provider.realm, "create", json!(provider)).await?)
}

/// Changes a record. The realm stays: people's rules are tied to it.
pub async fn update(
    work: &mut Work<'_>,
    realm: &Realm,
    change: impl FnOnce(&mut Provider),
) -> Outcome<(), ProviderRefusal> {
    let realm = realm.to_string();
    sqlx::query!("SELECT FROM identity.provider WHERE realm = $1 FOR UPDATE", realm).execute(&mut *work.db).await?;
    let mut provider =
        select(work, Some(&realm)).await?.pop().ok_or_else(|| ProviderRefusal::NotFound(realm.clone()))?;
    change(&mut provider);
    let (provider, contact_id) = checked(work, &provider).await?;
    sqlx::query!(
        "UPDATE identity.provider
         SET name = $2, address = $3, contact_id = $4, certificate = $5, logo = $6, url = $7, active = $8 WHERE realm = $1",
        realm,
        provider.name,
        provider.address,
        contact_id,
        provider.certificate,
        provider.logo,
        provider.url,
        provider.active,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(work.audit("provider", &realm, "update", json!(provider)).await?)
}

pub async fn list(work: &mut Work<'_>) -> Outcome<Vec<Provider>, ProviderRefusal> {
    Ok(select(work, None).await?)
}

async fn select(work: &mut Work<'_>, realm: Option<&str>) -> DbResult<Vec<Provider>> {
    let query = sqlx::query_as!(
        Provider,
        r#"SELECT p.realm, p.name, p.address, o.handle AS "contact: Handle", p.url, p.certificate, p.logo, p.active
           FROM identity.provider p JOIN registry.object o ON o.id = p.contact_id
           WHERE $1::text IS NULL OR p.realm = $1 ORDER BY p.name, p.realm"#,
        realm,
    );
    Ok(query.fetch_all(&mut *work.db).await?)
}

/// The record as it will be stored, and its contact's id.
async fn checked(work: &mut Work<'_>, provider: &Provider) -> Outcome<(Provider, i64), ProviderRefusal> {
    let mut faults = Faults::default();
    let realm = |typed: &str| typed.trim().parse::<Realm>().map(|realm| realm.to_string()).map_err(Problem::Realm);
    let clean = Provider {
        realm: faults.required("realm", &provider.realm, realm),
        name: faults.required("name", &provider.name, field::text),
        address: faults.required("address", &provider.address, field::text),
        url: faults.required("url", &provider.url, field::url),
        ..provider.clone()
    };
    if let Some(Err(problem)) = provider.logo.as_deref().map(field::image) {
        faults.add("logo", "", problem);
    }
    let contact = sqlx::query_scalar!(
        "SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact'",
        provider.contact.key()
    );
    let contact_id = contact.fetch_optional(&mut *work.db).await?;
    if contact_id.is_none() {
        faults.add("contact", &provider.contact, Problem::Unknown);
    }
    Ok(faults.or((clean, contact_id.unwrap_or_default())).map_err(ProviderRefusal::Invalid)?)
}

pub async fn contract(database: &Database, realm: &Realm) -> DbResult<Option<Contract>> {
    let query = sqlx::query_scalar!(
        r#"SELECT to_json(c) AS "contract!: Json<Contract>" FROM identity.contract c WHERE realm = $1"#,
        realm.to_string(),
    );
    database.run(async |db| Ok(query.fetch_optional(db).await?.map(|contract| contract.0))).await
}

#[derive(Debug)]
pub struct ListedProvider {
    pub name: String,
    pub url: String,
    pub logo: Option<Vec<u8>>,
}

/// For the public list of Advanced providers.
pub async fn listed(work: &mut Work<'_>) -> DbResult<Vec<ListedProvider>> {
    Ok(sqlx::query_as!(
        ListedProvider,
        "SELECT name, url, logo FROM identity.provider WHERE active ORDER BY registry.plain(name)"
    )
    .fetch_all(&mut *work.db)
    .await?)
}
