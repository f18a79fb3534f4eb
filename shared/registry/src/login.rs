//! How a registrar proves who it is: with its password, and one of its pinned certificates.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::password::{CheckError, PasswordHash};
use matrika_store::throttle::Counter;
use matrika_store::{DbResult, Outcome, Store, Transaction, password, throttle};
use matrika_value::{FieldErrors, Handle, ObjectKind, Problem, Time, network_of};
use secrecy::SecretString;
use serde_json::json;

use crate::registrar::RegistrarRefusal;
use crate::{ObjectOutcome, ObjectRefusal, Registrar};

/// Two, so that a registrar can roll over from one to the next.
const MAX_CERTIFICATES: usize = 2;

pub struct Attempt<'a> {
    pub handle: &'a Handle,
    pub password: &'a SecretString,
    /// In DER.
    pub certificate: Option<&'a [u8]>,
    pub address: IpAddr,
    pub now: Time,
}

/// A registrar that has logged in.
#[derive(Clone, Debug)]
pub struct Login {
    pub registrar: Registrar,
    certificate: Vec<u8>,
}

#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Denied {
    NoCertificate,
    /// The handle is unknown, or the certificate is not one of its own; nothing tells which.
    WrongCertificate,
    WrongPassword,
    Suspended,
    Throttled(Duration),
}

/// What a command would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    Poll,
    Read(ObjectKind),
    Transfer(ObjectKind),
    Other,
}

impl Attempt<'_> {
    /// The certificate is checked first, so a stranger costs no hash and cannot lock a registrar out.
    pub async fn check(&self, store: &Store) -> Result<Result<Login, Denied>, CheckError> {
        let Some(certificate) = self.certificate else {
            return Ok(Err(Denied::NoCertificate));
        };
        let query = sqlx::query!(
            r#"SELECT r.id, r.handle AS "handle: Handle", r.built_in, l.password_hash, l.suspended
               FROM registry.registrar r JOIN registry.registrar_login l ON l.registrar_id = r.id
               WHERE r.key = $1 AND $2 = ANY (l.certificates)"#,
            self.handle.key(),
            certificate,
        );
        let Some(row) = store
            .database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?
        else {
            return Ok(Err(Denied::WrongCertificate));
        };
        let name = format!("login {} {}", row.id, network_of(self.address));
        let counters = Vec::from_iter(
            store
                .limited
                .then(|| Counter::new(&name, store.settings.get().login_failures)),
        );
        if let Some(wait) = throttle::charge_all(&store.database, &counters, self.now).await? {
            return Ok(Err(Denied::Throttled(wait)));
        }
        let right =
            password::verify(row.password_hash.map(PasswordHash::stored), self.password).await;
        if matches!(right, Ok(false)) {
            return Ok(Err(Denied::WrongPassword));
        }
        throttle::refund_all(&store.database, &counters).await?;
        right?;
        let registrar = Registrar {
            id: row.id,
            handle: row.handle,
            built_in: row.built_in,
        };
        Ok(if row.suspended {
            Err(Denied::Suspended)
        } else {
            Ok(Login {
                registrar,
                certificate: certificate.into(),
            })
        })
    }
}

impl Login {
    /// Asked before each command, so that a suspension or a withdrawn certificate ends open sessions too.
    /// The built-in registrar gets no way around the identity rules.
    pub async fn authorize(&self, tx: &mut Transaction<'_>, intent: Intent) -> ObjectOutcome<()> {
        let query = sqlx::query!(
            "SELECT 1 AS one FROM registry.registrar_login WHERE registrar_id = $1 AND $2 = ANY (certificates) AND NOT suspended",
            self.registrar.id,
            self.certificate,
        );
        query
            .fetch_optional(&mut *tx.db)
            .await?
            .ok_or(ObjectRefusal::LoginWithdrawn)?;
        let is_narrow = matches!(
            intent,
            Intent::Poll
                | Intent::Read(ObjectKind::Contact)
                | Intent::Transfer(ObjectKind::Contact)
        );
        if self.registrar.built_in && !is_narrow {
            Err(ObjectRefusal::NotForBuiltIn.into())
        } else {
            Ok(())
        }
    }
}

/// EPP's schema has room for 6 to 16 characters.
pub fn check_password(password: &SecretString) -> Result<(), FieldErrors> {
    match secrecy::ExposeSecret::expose_secret(password)
        .trim()
        .chars()
        .count()
    {
        ..6 => Err(FieldErrors::one("password", "", Problem::TooShort(6))),
        17.. => Err(FieldErrors::one("password", "", Problem::TooLong(16))),
        _ => Ok(()),
    }
}

pub async fn set_password(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    hash: &PasswordHash,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE registry.registrar_login SET password_hash = $2 WHERE registrar_id = $1",
        registrar.id,
        hash.expose()
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit(
        "registrar",
        &registrar.handle.key(),
        "change-password",
        json!({}),
    )
    .await
}

/// What the operator or staff change in a registrar's login. Whatever is absent stays.
#[derive(Default)]
pub struct Access {
    pub password: Option<PasswordHash>,
    /// In DER. They replace those that are pinned.
    pub certificates: Vec<Vec<u8>>,
    pub suspended: Option<bool>,
}

impl Access {
    pub async fn apply(
        &self,
        tx: &mut Transaction<'_>,
        registrar: &Registrar,
    ) -> Outcome<(), RegistrarRefusal> {
        if let Some(hash) = &self.password {
            set_password(tx, registrar, hash).await?;
        }
        if !self.certificates.is_empty() {
            set_certificates(tx, registrar, &self.certificates).await?;
        }
        if let Some(suspended) = self.suspended {
            set_suspended(tx, registrar, suspended).await?;
        }
        Ok(())
    }
}

async fn set_certificates(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    certificates: &[Vec<u8>],
) -> Outcome<(), RegistrarRefusal> {
    let mut errors = FieldErrors::default();
    errors.count("certificate", certificates.len(), 0, MAX_CERTIFICATES);
    errors.into_result().map_err(RegistrarRefusal::Invalid)?;
    sqlx::query!(
        "UPDATE registry.registrar_login SET certificates = $2 WHERE registrar_id = $1",
        registrar.id,
        certificates
    )
    .execute(&mut *tx.db)
    .await?;
    let fingerprints: Vec<String> = certificates
        .iter()
        .map(|der| hex::encode(matrika_store::secret::sha256(der)))
        .collect();
    Ok(tx
        .audit(
            "registrar",
            &registrar.handle.key(),
            "change-certificates",
            json!({ "sha256": fingerprints }),
        )
        .await?)
}

/// A suspended registrar keeps its objects, and they can be transferred away from it.
async fn set_suspended(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    suspended: bool,
) -> DbResult<()> {
    let change = sqlx::query!(
        "UPDATE registry.registrar_login SET suspended = $2 WHERE registrar_id = $1 AND suspended <> $2",
        registrar.id,
        suspended
    );
    if change.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Ok(());
    }
    tx.audit(
        "registrar",
        &registrar.handle.key(),
        if suspended { "suspend" } else { "resume" },
        json!({}),
    )
    .await
}
