//! The Auth items. Each change is told to the contact's e-mail address.

use serde_json::json;

use super::account;
use crate::objects::{ObjectOutcome, contact};
use crate::outbox::{self, Message};
use crate::sign_in::password::PasswordHash;
use crate::store::{DbResult, Work};
use crate::value::{Faults, Handle, field};

#[derive(Debug)]
pub struct Methods {
    /// In DER.
    pub certificate: Option<Vec<u8>>,
    pub otp_phone: Option<String>,
}

pub async fn methods(work: &mut Work<'_>, account_id: i64) -> DbResult<Methods> {
    let query = sqlx::query_as!(
        Methods,
        "SELECT certificate, otp_phone FROM identity.credential WHERE account_id = $1",
        account_id
    );
    Ok(query.fetch_one(&mut *work.db).await?)
}

/// Ends every session but the one to keep.
pub async fn set_password(
    work: &mut Work<'_>,
    handle: &Handle,
    password: &PasswordHash,
    keep_session: Option<i64>,
) -> ObjectOutcome<()> {
    let (contact, account_id) = account::lock(work, handle).await?;
    sqlx::query!(
        "WITH ended AS (DELETE FROM identity.session WHERE account_id = $1 AND id IS DISTINCT FROM $3)
         UPDATE identity.credential SET password_hash = $2 WHERE account_id = $1",
        account_id,
        password.expose(),
        keep_session,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(changed(work, handle, contact.id, "password").await?)
}

/// Sets or removes the certificate (in DER) that signs the person in.
pub async fn set_certificate(work: &mut Work<'_>, handle: &Handle, certificate: Option<&[u8]>) -> ObjectOutcome<()> {
    let (contact, account_id) = account::lock(work, handle).await?;
    sqlx::query!("UPDATE identity.credential SET certificate = $2 WHERE account_id = $1", account_id, certificate)
        .execute(&mut *work.db)
        .await?;
    Ok(changed(work, handle, contact.id, "certificate").await?)
}

/// Sets or removes the number to which one-time passwords go. A person sets it through [`super::channel`].
pub async fn set_otp_phone(work: &mut Work<'_>, handle: &Handle, typed: Option<&str>) -> ObjectOutcome<()> {
    let mut faults = Faults::default();
    let phone = faults.optional("otp_phone", typed, |typed| field::phone(typed, work.settings.calling_code));
    faults.or(())?;
    let (contact, account_id) = account::lock(work, handle).await?;
    sqlx::query!("UPDATE identity.credential SET otp_phone = $2 WHERE account_id = $1", account_id, phone)
        .execute(&mut *work.db)
        .await?;
    Ok(changed(work, handle, contact.id, "otp_phone").await?)
}

/// Whoever secures their account also ends every password and code that is on its way.
pub(super) async fn changed(work: &mut Work<'_>, handle: &Handle, contact_id: i64, item: &str) -> DbResult<()> {
    sqlx::query!(
        "WITH recovery AS (DELETE FROM identity.attempt WHERE contact_id = $1)
         UPDATE identity.pending_sign_in SET code_hash = NULL WHERE code_account = (SELECT id FROM identity.account WHERE contact_id = $1)",
        contact_id,
    )
    .execute(&mut *work.db)
    .await?;
    work.audit("contact", &handle.key(), &format!("change-{}", item.replace('_', "-")), json!({})).await?;
    let email = contact::load(work, contact_id).await?.data.email;
    outbox::mail(work, &[email], &Message::AccessChanged { handle: handle.clone(), item: item.into() }).await
}
