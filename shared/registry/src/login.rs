//! Authenticates a registrar by its password and one of its pinned TLS client certificates, and
//! manages those credentials.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::password::{CheckError, PasswordHash};
use matrika_store::throttle::Counter;
use matrika_store::{DbResult, Outcome, Store, Transaction, password, secret, throttle};
use matrika_value::{FieldErrors, Handle, ObjectKind, Problem, Time, network_of};
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::registrar::RegistrarRefusal;
use crate::{ObjectOutcome, ObjectRefusal, Registrar};

/// A registrar may pin two certificates, so that it can roll over from one to the next.
const MAX_CERTIFICATES: usize = 2;

/// The length of a password is bounded by EPP's schema.
const MIN_PASSWORD_CHARS: usize = 6;
const MAX_PASSWORD_CHARS: usize = 16;

/// What a client presented when it tried to log in.
pub struct LoginAttempt<'a> {
    pub handle: &'a Handle,
    pub password: &'a SecretString,
    /// The TLS client certificate, in DER.
    pub certificate: Option<&'a [u8]>,
    pub address: IpAddr,
    pub now: Time,
}

/// A registrar that has logged in.
#[derive(Clone, Debug)]
pub struct Login {
    pub registrar: Registrar,
    /// The certificate with which the registrar logged in, in DER.
    certificate: Vec<u8>,
}

/// Why a login was refused. `eppbridge` builds message ids from the variants' names.
#[derive(Debug, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum LoginRefusal {
    NoCertificate,
    /// The handle is unknown, or the certificate is not pinned for it. The client is not told
    /// which.
    WrongCertificate,
    WrongPassword,
    Suspended,
    /// There have been too many wrong passwords, and the client must wait this long.
    Throttled(Duration),
}

/// What a command would do, in as much detail as [`Login::authorize`] needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    Poll,
    Read(ObjectKind),
    Transfer(ObjectKind),
    Other,
}

impl LoginAttempt<'_> {
    /// Checks the credentials. The outer error means that they could not be checked.
    ///
    /// The certificate is checked first, so that a stranger costs no password hash and cannot lock
    /// a registrar out.
    pub async fn authenticate(
        &self,
        store: &Store,
    ) -> Result<Result<Login, LoginRefusal>, CheckError> {
        let Some(certificate) = self.certificate else {
            return Ok(Err(LoginRefusal::NoCertificate));
        };
        let query = sqlx::query!(
            r#"SELECT r.id, r.handle AS "handle: Handle", r.built_in, l.password_hash, l.suspended
               FROM registry.registrar r JOIN registry.registrar_login l ON l.registrar_id = r.id
               WHERE r.key = $1 AND $2 = ANY (l.certificates)"#,
            self.handle.key(),
            certificate,
        );
        let row = store
            .database
            .run(async |db| Ok(query.fetch_optional(db).await?))
            .await?;
        let Some(row) = row else {
            return Ok(Err(LoginRefusal::WrongCertificate));
        };

        // The attempt is counted as a failure in advance, and refunded unless the password is
        // wrong.
        let mut counters = Vec::new();
        if store.limits_enabled {
            let name = format!("login {} {}", row.id, network_of(self.address));
            counters.push(Counter::new(&name, store.settings.get().login_failures));
        }
        if let Some(wait) = throttle::charge_all(&store.database, &counters, self.now).await? {
            return Ok(Err(LoginRefusal::Throttled(wait)));
        }

        let hash = row.password_hash.map(PasswordHash::stored);
        let verified = password::verify(hash, self.password).await;
        if matches!(verified, Ok(false)) {
            return Ok(Err(LoginRefusal::WrongPassword));
        }
        throttle::refund_all(&store.database, &counters).await?;
        // An error in checking the password is returned only now, after the refund.
        verified?;

        if row.suspended {
            return Ok(Err(LoginRefusal::Suspended));
        }
        Ok(Ok(Login {
            registrar: Registrar {
                id: row.id,
                handle: row.handle,
                built_in: row.built_in,
            },
            certificate: certificate.into(),
        }))
    }
}

impl Login {
    /// Checks that the registrar may run a command. This runs before each command, so that a
    /// suspension or a withdrawn certificate also ends the sessions that are open.
    ///
    /// The built-in registrar is limited to commands that cannot bypass the rules for identities.
    pub async fn authorize(&self, tx: &mut Transaction<'_>, intent: Intent) -> ObjectOutcome<()> {
        let valid_login = sqlx::query!(
            "SELECT 1 AS one FROM registry.registrar_login
             WHERE registrar_id = $1 AND $2 = ANY (certificates) AND NOT suspended",
            self.registrar.id,
            self.certificate,
        )
        .fetch_optional(&mut *tx.db)
        .await?;
        if valid_login.is_none() {
            return Err(ObjectRefusal::LoginWithdrawn.into());
        }

        let is_open_to_built_in = matches!(
            intent,
            Intent::Poll
                | Intent::Read(ObjectKind::Contact)
                | Intent::Transfer(ObjectKind::Contact)
        );
        if self.registrar.built_in && !is_open_to_built_in {
            return Err(ObjectRefusal::NotForBuiltIn.into());
        }
        Ok(())
    }
}

/// Checks that a new password has a length that EPP can carry.
pub fn check_password(password: &SecretString) -> Result<(), FieldErrors> {
    let length = password.expose_secret().trim().chars().count();
    let problem = if length < MIN_PASSWORD_CHARS {
        Problem::TooShort(MIN_PASSWORD_CHARS)
    } else if length > MAX_PASSWORD_CHARS {
        Problem::TooLong(MAX_PASSWORD_CHARS)
    } else {
        return Ok(());
    };
    Err(FieldErrors::one("password", "", problem))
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

    let key = registrar.handle.key();
    tx.audit("registrar", &key, "change-password", json!({}))
        .await
}

/// A change to a registrar's login by the operator or staff. A field that is `None` or empty stays
/// as it is.
#[derive(Default)]
pub struct LoginChange {
    pub password: Option<PasswordHash>,
    /// The certificates to pin in place of the current ones, in DER.
    pub certificates: Vec<Vec<u8>>,
    pub suspended: Option<bool>,
}

impl LoginChange {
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
        .map(|der| hex::encode(secret::sha256(der)))
        .collect();
    let details = json!({ "sha256": fingerprints });
    let key = registrar.handle.key();
    Ok(tx
        .audit("registrar", &key, "change-certificates", details)
        .await?)
}

/// Suspends or resumes a registrar. A suspended registrar keeps its objects, and they can still be
/// transferred away from it.
async fn set_suspended(
    tx: &mut Transaction<'_>,
    registrar: &Registrar,
    suspended: bool,
) -> DbResult<()> {
    let updated = sqlx::query!(
        "UPDATE registry.registrar_login SET suspended = $2
         WHERE registrar_id = $1 AND suspended <> $2",
        registrar.id,
        suspended
    )
    .execute(&mut *tx.db)
    .await?;
    if updated.rows_affected() == 0 {
        return Ok(());
    }

    let action = if suspended { "suspend" } else { "resume" };
    tx.audit("registrar", &registrar.handle.key(), action, json!({}))
        .await
}
