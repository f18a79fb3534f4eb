//! Creates, finds, lists and updates registrars. One registrar is built in: the identity registrar,
//! which sponsors every identified contact.

use matrika_store::{DbError, DbResult, Outcome, Refusal, Transaction};
use matrika_value::{FieldErrors, Handle, Problem, field, phone};
use serde_json::json;
use sqlx::PgConnection;

/// The length of a registrar's handle is bounded by EPP's schema.
const MIN_HANDLE_CHARS: usize = 3;
const MAX_HANDLE_CHARS: usize = 16;

/// An existing registrar, on whose behalf an operation runs.
#[derive(Clone, Debug)]
pub struct Registrar {
    pub id: i32,
    pub handle: Handle,
    /// Whether this is the identity registrar.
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

/// Why an operation on a registrar was refused.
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
    /// Returns the data as it will be stored, and adds what is wrong with it to `errors`.
    fn cleaned(&self, errors: &mut FieldErrors, region: phone::Region<'_>) -> Self {
        let organization = errors.required("organization", &self.organization, field::text);
        let url = errors.optional("url", self.url.as_deref(), field::url);
        let phone = errors.optional("phone", self.phone.as_deref(), |input| {
            phone::parse(input, region)
        });
        let address = self
            .address
            .iter()
            .filter_map(|line| errors.optional("address", Some(line), field::text))
            .collect();

        Self {
            organization,
            url,
            phone,
            address,
        }
    }
}

/// Creates a registrar. It cannot log in until it is given a password and a certificate.
pub async fn create(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    data: &RegistrarData,
) -> Outcome<Registrar, RegistrarRefusal> {
    let mut errors = FieldErrors::default();
    let handle_chars = handle.as_str().chars().count();
    if handle_chars < MIN_HANDLE_CHARS {
        errors.add("handle", handle, Problem::TooShort(MIN_HANDLE_CHARS));
    } else if handle_chars > MAX_HANDLE_CHARS {
        errors.add("handle", handle, Problem::TooLong(MAX_HANDLE_CHARS));
    }
    let data = data.cleaned(&mut errors, tx.settings.phone_region(None));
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

/// Finds a registrar, and refuses an unknown handle.
pub async fn require(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> Outcome<Registrar, RegistrarRefusal> {
    match find(tx, handle).await? {
        Some(registrar) => Ok(registrar),
        None => Err(RegistrarRefusal::NotFound(handle.clone()).into()),
    }
}

/// Returns the identity registrar, which sponsors every identified contact.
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

/// Returns a registrar that another registry has named. A new one is stored with its handle
/// as its name, until a snapshot or staff give a better one.
pub(crate) async fn ensure_known(tx: &mut Transaction<'_>, handle: &Handle) -> DbResult<Registrar> {
    sqlx::query!(
        "WITH new AS (
             INSERT INTO registry.registrar (handle, key, organization) VALUES ($1, $2, $1)
             ON CONFLICT DO NOTHING RETURNING id
         )
         INSERT INTO registry.registrar_login (registrar_id) TABLE new",
        handle.as_str(),
        handle.key(),
    )
    .execute(&mut *tx.db)
    .await?;
    let registrar = find(tx, handle).await?;
    registrar.ok_or_else(|| DbError::Other(format!("the registrar {handle} is missing")))
}

/// Creates the built-in registrar, or gives it the handle that the settings now name.
pub(crate) async fn ensure_built_in(db: &mut PgConnection, handle: &str) -> DbResult<()> {
    sqlx::query_file!(
        "src/sql/ensure_built_in_registrar.sql",
        handle,
        handle.to_lowercase()
    )
    .execute(db)
    .await?;
    Ok(())
}

/// A registrar and the state of its login, as the operator and staff see them.
#[derive(Debug)]
pub struct RegistrarListing {
    pub handle: Handle,
    pub data: RegistrarData,
    pub has_password: bool,
    /// The pinned TLS client certificates, in DER.
    pub certificates: Vec<Vec<u8>>,
    pub suspended: bool,
}

pub async fn list(tx: &mut Transaction<'_>) -> Outcome<Vec<RegistrarListing>, RegistrarRefusal> {
    let rows = sqlx::query!(
        r#"SELECT handle AS "handle: Handle", organization, url, phone, address,
               password_hash IS NOT NULL AS "has_password!", certificates, suspended
           FROM registry.registrar JOIN registry.registrar_login ON registrar_id = id
           ORDER BY key"#
    )
    .fetch_all(&mut *tx.db)
    .await?;

    let listed = rows.into_iter().map(|row| RegistrarListing {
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

/// Lets `change` edit a registrar's data and stores the result. Returns whether anything changed.
pub async fn update(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    change: impl FnOnce(&mut RegistrarData),
) -> Outcome<bool, RegistrarRefusal> {
    let old = sqlx::query_as!(
        RegistrarData,
        "SELECT organization, url, phone, address FROM registry.registrar
         WHERE id = $1 FOR NO KEY UPDATE",
        registrar.id,
    )
    .fetch_one(&mut *tx.db)
    .await?;

    let mut data = old.clone();
    change(&mut data);
    let mut errors = FieldErrors::default();
    let data = data.cleaned(&mut errors, tx.settings.phone_region(None));
    errors.into_result().map_err(RegistrarRefusal::Invalid)?;
    if data == old {
        return Ok(false);
    }

    sqlx::query!(
        "UPDATE registry.registrar SET organization = $2, url = $3, phone = $4, address = $5
         WHERE id = $1",
        registrar.id,
        data.organization,
        data.url,
        data.phone,
        &data.address,
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit("registrar", &registrar.handle.key(), "update", json!(data))
        .await?;
    Ok(true)
}
