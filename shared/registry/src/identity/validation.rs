//! The record that a contact's real identity was checked.

use chrono::NaiveDate;
use serde::Deserialize;
use serde_json::json;

use super::account;
use crate::objects::ObjectOutcome;
use crate::store::Work;
use crate::value::Handle;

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
pub async fn validate(work: &mut Work<'_>, handle: &Handle, validation: &Validation) -> ObjectOutcome<()> {
    let (_, account_id) = account::lock(work, handle).await?;
    let method = validation.method.to_string();
    sqlx::query!(
        "INSERT INTO identity.validation VALUES ($1, $2, $3, $4)
         ON CONFLICT (account_id) DO UPDATE SET method = $2, validated_at = $3, checked_birth_date = $4",
        account_id,
        method,
        work.now,
        validation.checked_birth_date,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(work.audit("contact", &handle.key(), "validate", json!({ "method": method })).await?)
}
