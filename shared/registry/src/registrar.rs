//! Registrars, the built-in one among them.

use matrika_store::{DbError, DbResult, Outcome, Refusal, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, field};
use serde_json::json;
use sqlx::PgConnection;

/// A registrar that has been found, and on whose behalf an operation runs.
#[derive(Clone, Debug)]
pub struct Registrar {
    pub id: i32,
    pub handle: Handle,
    pub built_in: bool,
}

/// What whois shows of a registrar.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
pub struct RegistrarData {
    pub organization: String,
    pub url: Option<String>,
    pub phone: Option<String>,
    pub address: Vec<String>,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum RegistrarRefusal {
    #[error("there is no registrar {0}")]
    NotFound(Handle),
    #[error("registrar {0} already exists")]
    Exists(Handle),
    #[error(transparent)]
    Invalid(FieldErrors),
}

impl Refusal for RegistrarRefusal {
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

impl RegistrarData {
    fn cleaned(&self, errors: &mut FieldErrors, calling_code: u16) -> Self {
        Self {
            organization: errors.required("organization", &self.organization, field::text),
            url: errors.optional("url", self.url.as_deref(), field::url),
            phone: errors.optional("phone", self.phone.as_deref(), |typed| {
                field::phone(typed, calling_code)
            }),
            address: self
                .address
                .iter()
                .filter_map(|line| errors.optional("address", Some(line), field::text))
                .collect(),
        }
    }
}

pub async fn create(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &RegistrarData,
) -> Outcome<Registrar, RegistrarRefusal> {
    let mut errors = FieldErrors::default();
    // EPP's schema has room for no other.
    match handle.as_str().chars().count() {
        ..3 => errors.add("handle", handle, Problem::TooShort(3)),
        17.. => errors.add("handle", handle, Problem::TooLong(16)),
        _ => {}
    }
    let data = data.cleaned(&mut errors, tx.settings.calling_code);
    errors.into_result().map_err(RegistrarRefusal::Invalid)?;
    let id = sqlx::query_scalar!(
        "INSERT INTO registry.registrar (handle, key, organization, url, phone, address)
         VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING id",
        handle.as_str(),
        handle.key(),
        data.organization,
        data.url,
        data.phone,
        &data.address,
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| RegistrarRefusal::Exists(handle.clone()))?;
    sqlx::query!(
        "INSERT INTO registry.registrar_login (registrar_id) VALUES ($1)",
        id
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit("registrar", &handle.key(), "create", json!(data))
        .await?;
    Ok(Registrar {
        id,
        handle: handle.clone(),
        built_in: false,
    })
}

pub async fn find(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<Option<Registrar>> {
    let query = sqlx::query_as!(
        Registrar,
        r#"SELECT id, handle AS "handle: Handle", built_in FROM registry.registrar WHERE key = $1"#,
        handle.key(),
    );
    Ok(query.fetch_optional(&mut *tx.db).await?)
}

/// The registrar that holds every identified contact.
pub async fn built_in(tx: &mut Transaction<'_>) -> DbResult<Registrar> {
    sqlx::query_as!(
        Registrar,
        r#"SELECT id, handle AS "handle: Handle", built_in FROM registry.registrar WHERE built_in"#
    )
    .fetch_optional(&mut *tx.db)
    .await?
    .ok_or_else(|| {
        DbError::Other("the identity registrar is missing; run `matrika migrate`".into())
    })
}

/// Creates the built-in registrar, or gives it the handle that the settings now name.
pub(crate) async fn ensure_built_in(db: &mut PgConnection, handle: &str) -> DbResult<()> {
    sqlx::query!(
        "WITH ensured AS (
             INSERT INTO registry.registrar (handle, key, organization, built_in) VALUES ($1, $2, $1, true)
             ON CONFLICT (built_in) WHERE built_in DO UPDATE SET handle = $1, key = $2 RETURNING id
         )
         INSERT INTO registry.registrar_login (registrar_id) SELECT id FROM ensured ON CONFLICT DO NOTHING",
        handle,
        handle.to_lowercase(),
    )
    .execute(db)
    .await?;
    Ok(())
}

pub async fn require(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> Outcome<Registrar, RegistrarRefusal> {
    Ok(find(tx, handle)
        .await?
        .ok_or_else(|| RegistrarRefusal::NotFound(handle.clone()))?)
}

/// A registrar as its operator sees it.
#[derive(Debug)]
pub struct Listed {
    pub handle: Handle,
    pub data: RegistrarData,
    pub has_password: bool,
    /// In DER.
    pub certificates: Vec<Vec<u8>>,
    pub suspended: bool,
}

pub async fn list(tx: &mut Transaction<'_>) -> Outcome<Vec<Listed>, RegistrarRefusal> {
    let rows = sqlx::query!(
        r#"SELECT handle AS "handle: Handle", organization, url, phone, address,
               password_hash IS NOT NULL AS "has_password!", certificates, suspended
           FROM registry.registrar JOIN registry.registrar_login ON registrar_id = id ORDER BY key"#
    );
    let listed = rows
        .fetch_all(&mut *tx.db)
        .await?
        .into_iter()
        .map(|row| Listed {
            handle: row.handle,
            data: RegistrarData {
                organization: row.organization,
                url: row.url,
                phone: row.phone,
                address: row.address,
            },
            has_password: row.has_password,
            certificates: row.certificates,
            suspended: row.suspended,
        });
    Ok(listed.collect())
}

/// Tells whether anything changed.
pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    change: impl FnOnce(&mut RegistrarData),
) -> Outcome<bool, RegistrarRefusal> {
    let read = sqlx::query_as!(
        RegistrarData,
        "SELECT organization, url, phone, address FROM registry.registrar WHERE id = $1 FOR NO KEY UPDATE",
        registrar.id,
    );
    let old = read.fetch_one(&mut *tx.db).await?;
    let (mut data, mut errors) = (old.clone(), FieldErrors::default());
    change(&mut data);
    let data = data.cleaned(&mut errors, tx.settings.calling_code);
    errors.into_result().map_err(RegistrarRefusal::Invalid)?;
    if data == old {
        return Ok(false);
    }
    sqlx::query!(
        "UPDATE registry.registrar SET organization = $2, url = $3, phone = $4, address = $5 WHERE id = $1",
        registrar.id,
        data.organization,
        data.url,
        data.phone,
        &data.address,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(tx
        .audit("registrar", &registrar.handle.key(), "update", json!(data))
        .await
        .map(|()| true)?)
}
