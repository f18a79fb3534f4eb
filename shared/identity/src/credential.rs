//! The Auth items. Each change is told to the contact's e-mail address.

use matrika_registry::contact;
use matrika_store::outbox::Message;
use matrika_store::password::PasswordHash;
use matrika_store::{DbResult, Transaction, outbox};
use matrika_value::{FieldErrors, Handle, field};
use serde_json::json;

use crate::{IdentityOutcome, IdentityRefusal, account};

#[derive(Debug)]
pub struct Methods {
    /// In DER.
    pub certificate: Option<Vec<u8>>,
    pub otp_phone: Option<String>,
    pub has_app: bool,
    pub has_passkey: bool,
    pub recovery_codes: i32,
    pub needs_two_factors: bool,
}

pub async fn methods(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Methods> {
    let query = sqlx::query_as!(
        Methods,
        r#"SELECT certificate, otp_phone, app_seed IS NOT NULL AS "has_app!", cardinality(recovery_codes) AS "recovery_codes!", needs_two_factors,
               EXISTS (SELECT FROM identity.passkey WHERE account_id = $1) AS "has_passkey!"
           FROM identity.credential WHERE account_id = $1"#,
        account_id
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

/// Ends every token, and every session but the one to keep.
pub async fn set_password(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    password: &PasswordHash,
    keep_session: Option<i64>,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "WITH ended AS (DELETE FROM identity.session WHERE account_id = $1 AND id IS DISTINCT FROM $3)
         UPDATE identity.credential SET password_hash = $2 WHERE account_id = $1",
        account_id,
        password.expose(),
        keep_session,
    )
    .execute(&mut *tx.db)
    .await?;
    crate::connect::grant::end(tx.db, account_id, None, None).await?;
    changed(tx, handle, contact.id, "password").await
}

/// Sets or removes the certificate (in DER) that signs the person in.
pub async fn set_certificate(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    certificate: Option<&[u8]>,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET certificate = $2 WHERE account_id = $1",
        account_id,
        certificate
    )
    .execute(&mut *tx.db)
    .await?;
    changed(tx, handle, contact.id, "certificate").await
}

/// Sets or removes the number to which one-time passwords go. A person sets it through [`crate::channel`].
pub async fn set_otp_phone(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    typed: Option<&str>,
) -> IdentityOutcome<()> {
    let mut errors = FieldErrors::default();
    let phone = errors.optional("otp_phone", typed, |typed| {
        field::phone(typed, tx.settings.calling_code)
    });
    errors.into_result()?;
    let (contact, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET otp_phone = $2 WHERE account_id = $1",
        account_id,
        phone
    )
    .execute(&mut *tx.db)
    .await?;
    changed(tx, handle, contact.id, "otp_phone").await
}

/// Whoever secures their account also ends every password and code that is on its way. Nobody can need a second factor and have none.
pub(crate) async fn changed(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    contact_id: i64,
    item: &str,
) -> IdentityOutcome<()> {
    let (_, account_id) = account::lock(tx, handle).await?;
    if let Methods {
        needs_two_factors: true,
        has_app: false,
        has_passkey: false,
        otp_phone: None,
        ..
    } = methods(tx, account_id).await?
    {
        return Err(IdentityRefusal::NoSecondFactor.into());
    }
    sqlx::query!(
        "WITH recovery AS (DELETE FROM identity.attempt WHERE contact_id = $1)
         UPDATE identity.pending_sign_in SET code_account = NULL WHERE code_account = $2",
        contact_id,
        account_id,
    )
    .execute(&mut *tx.db)
    .await?;
    tx.audit(
        "contact",
        &handle.key(),
        &format!("change-{}", item.replace('_', "-")),
        json!({}),
    )
    .await?;
    let email = contact::load(tx, contact_id).await?.data.email;
    Ok(outbox::mail_owner(
        tx,
        &email,
        &Message::AccessChanged {
            handle: handle.clone(),
            item: item.into(),
        },
    )
    .await?)
}
