//! Records that an identity is validated. The crate `matrika-validation` examines the evidence.

use chrono::NaiveDate;
use matrika_store::{DbResult, Transaction};
use matrika_value::Handle;
use serde::Deserialize;
use serde_json::json;

use crate::{IdentityOutcome, account};

/// How a person proved who they are. The variants' names are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum ValidationMethod {
    Letter,
    Visit,
    SignedMail,
    Certificate,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Validation {
    pub method: ValidationMethod,
    /// The date of birth that the documents showed. A certificate shows none.
    pub checked_birth_date: Option<NaiveDate>,
}

/// Marks an identified contact as validated. The caller has examined the evidence.
pub async fn validate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    validation: &Validation,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    Ok(store(tx, handle, account_id, validation).await?)
}

/// Stores the validation of an account that the caller has locked.
///
/// A validation that checked the date of birth is not replaced by one that did not.
pub async fn store(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    account_id: i64,
    validation: &Validation,
) -> DbResult<()> {
    let method = validation.method.to_string();
    sqlx::query!(
        "INSERT INTO identity.validation AS old VALUES ($1, $2, $3, $4)
         ON CONFLICT (account_id) DO UPDATE
         SET method = $2, validated_at = $3, checked_birth_date = $4
         WHERE old.checked_birth_date IS NULL OR $4 IS NOT NULL",
        account_id,
        method,
        tx.now,
        validation.checked_birth_date,
    )
    .execute(&mut *tx.db)
    .await?;

    let details = json!({ "method": method });
    tx.audit("contact", &handle.key(), "validate", details)
        .await
}
