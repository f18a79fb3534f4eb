//! What the owner of an identity does on the account pages to be validated, and where that stands.

use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{IdentityOutcome, account, signer, validated};
use matrika_registry::contact;
use matrika_store::{DbResult, Transaction, secret};
use matrika_value::{FieldErrors, Handle, Problem, Signer, Time};
use secrecy::SecretString;

/// A code for the person to put in their signed request, in place of any earlier one. A signature over
/// it cannot be older than it is.
pub async fn issue_code(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<SecretString> {
    let ((_, account_id), code) = (
        account::lock(tx, handle).await?,
        secret::random_text::<12>(),
    );
    sqlx::query!(
        "INSERT INTO identity.validation_code VALUES ($1, $2, $3) ON CONFLICT (account_id) DO UPDATE SET code_hash = $2, issued_at = $3",
        account_id,
        &secret::sha256(code.as_bytes())[..],
        tx.now,
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(code.into())
}

/// Validates the owner who has just proved to hold this certificate's key.
pub async fn by_certificate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    signer: &Signer,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    signer::check(signer, &contact::load(tx, contact.id).await?.data)
        .map_err(|reason| FieldErrors::one("certificate", "", Problem::Certificate(reason)))?;
    Ok(validated::store(
        tx,
        handle,
        account_id,
        &Validation {
            method: ValidationMethod::Certificate,
            checked_birth_date: None,
        },
    )
    .await?)
}

/// What the owner sees of their validation.
#[derive(Debug)]
pub struct Status {
    pub method: Option<String>,
    pub validated_at: Option<Time>,
    /// Of the latest signed mail that concerned them.
    pub mail_outcome: Option<String>,
    pub mail_reason: Option<String>,
    pub mail_at: Option<Time>,
}

pub async fn status(
    tx: &mut Transaction<'_>,
    account_id: i64,
    handle: &Handle,
) -> DbResult<Status> {
    let query = sqlx::query_as!(
        Status,
        r#"SELECT v.method AS "method?", v.validated_at AS "validated_at?",
               m.outcome AS "mail_outcome?", m.reason AS "mail_reason?", m.received_at AS "mail_at?"
           FROM identity.account a LEFT JOIN identity.validation v ON v.account_id = a.id
           LEFT JOIN LATERAL (SELECT outcome, reason, received_at FROM intake.message
                              WHERE handle = $2 AND received_at > a.identified_at ORDER BY id DESC LIMIT 1) m ON true
           WHERE a.id = $1"#,
        account_id,
        handle.as_str(),
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}
