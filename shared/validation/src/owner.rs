//! The steps that an identity's owner takes on the account pages to be validated, and the status
//! that they see there.

use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{IdentityOutcome, account, signer, validated};
use matrika_registry::contact;
use matrika_store::{DbResult, Transaction, secret};
use matrika_value::{FieldErrors, Handle, Problem, Signer, Time};
use secrecy::SecretString;

/// Issues a code for the person to put in their signed request, replacing any earlier code. The
/// code proves freshness: a signature over it cannot be older than the code itself.
pub async fn issue_code(
    tx: &mut Transaction<'_>,
    handle: &Handle,
) -> IdentityOutcome<SecretString> {
    let (_, account_id) = account::lock(tx, handle).await?;
    let code = secret::random_text::<12>();
    let code_hash = secret::sha256(code.as_bytes());

    let upsert = sqlx::query!(
        "INSERT INTO identity.validation_code VALUES ($1, $2, $3)
         ON CONFLICT (account_id) DO UPDATE SET code_hash = $2, issued_at = $3",
        account_id,
        &code_hash[..],
        tx.now,
    );
    upsert.execute(&mut *tx.db).await?;
    Ok(code.into())
}

/// Validates an owner who has just proved that they hold a certificate's key, if the person in the
/// certificate matches the contact.
pub async fn by_certificate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    signer: &Signer,
) -> IdentityOutcome<()> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let data = contact::load(tx, locked.id).await?.data;
    if let Err(reason) = signer::check_known_owner(signer, &data) {
        return Err(FieldErrors::one("certificate", "", Problem::Certificate(reason)).into());
    }

    let validation = Validation {
        method: ValidationMethod::Certificate,
        checked_birth_date: None,
    };
    validated::store(tx, handle, account_id, &validation).await?;
    Ok(())
}

/// What the owner sees of their validation. The `mail_` fields describe the latest signed mail
/// that concerned them.
#[derive(Debug)]
pub struct Status {
    pub method: Option<String>,
    pub validated_at: Option<Time>,
    pub mail_outcome: Option<String>,
    pub mail_reason: Option<String>,
    pub mail_at: Option<Time>,
}

pub async fn status(
    tx: &mut Transaction<'_>,
    account_id: i64,
    handle: &Handle,
) -> DbResult<Status> {
    let query = sqlx::query_file_as!(Status, "src/sql/status.sql", account_id, handle.as_str());
    Ok(query.fetch_one(&mut *tx.db).await?)
}
