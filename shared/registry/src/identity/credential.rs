//! The Auth items beside the password.

use serde_json::json;

use super::account;
use crate::objects::ObjectOutcome;
use crate::store::Work;
use crate::value::{Faults, Handle, field};

/// Sets or removes the certificate (in DER) that signs the person in.
pub async fn set_certificate(work: &mut Work<'_>, handle: &Handle, certificate: Option<&[u8]>) -> ObjectOutcome<()> {
    let (_, account_id) = account::lock(work, handle).await?;
    sqlx::query!("UPDATE identity.credential SET certificate = $2 WHERE account_id = $1", account_id, certificate)
        .execute(&mut *work.db)
        .await?;
    Ok(work.audit("contact", &handle.key(), "change-certificate", json!({})).await?)
}

/// Sets or removes the number to which one-time passwords go.
pub async fn set_otp_phone(work: &mut Work<'_>, handle: &Handle, typed: Option<&str>) -> ObjectOutcome<()> {
    let mut faults = Faults::default();
    let phone = faults.optional("otp_phone", typed, |typed| field::phone(typed, work.settings.calling_code));
    faults.or(())?;
    let (_, account_id) = account::lock(work, handle).await?;
    sqlx::query!("UPDATE identity.credential SET otp_phone = $2 WHERE account_id = $1", account_id, phone)
        .execute(&mut *work.db)
        .await?;
    Ok(work.audit("contact", &handle.key(), "change-otp-phone", json!({})).await?)
}
