//! What the owner of an identity does to it as a whole: changes the contact, takes a copy, ends it.

use matrika_registry::{ContactChange, contact};
use matrika_store::outbox::Message;
use matrika_store::secret::SecretText;
use matrika_store::{DbResult, Failure, Transaction, outbox};
use matrika_value::Handle;
use secrecy::SecretString;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{IdentityOutcome, IdentityRefusal, account, contact_writer};

/// The e-mail address and the phone are left alone: they change through [`crate::channel`]. A change that
/// would clear validation is refused unless the owner has accepted that.
pub async fn change_contact(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    change: ContactChange,
    may_clear_validation: bool,
) -> IdentityOutcome<()> {
    let (locked, _) = account::lock(tx, handle).await?;
    let before = contact::load(tx, locked.id).await?.state;
    contact_writer::update(
        tx,
        handle,
        ContactChange {
            email: None,
            phone: None,
            ..change
        },
    )
    .await
    .map_err(Failure::widen)?;
    if !may_clear_validation && contact::load(tx, locked.id).await?.state != before {
        return Err(IdentityRefusal::WouldClearValidation.into());
    }
    Ok(())
}

/// Erases every Auth, Profile and Access item and every session, and gives the contact's new authinfo.
pub async fn end(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<SecretString> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    // The end publishes nothing that the identity has kept out of whois.
    contact_writer::freeze_disclosure(tx, &locked).await?;
    sqlx::query!(
        "WITH attempt AS (DELETE FROM identity.attempt WHERE contact_id = $2)
         DELETE FROM identity.account WHERE id = $1",
        account_id,
        locked.id,
    )
    .execute(&mut *tx.db)
    .await?;
    contact_writer::allow_transfer(tx, &locked).await?;
    tx.audit("contact", &handle.key(), "end-identification", json!({}))
        .await?;
    // This also starts the period after which an unused contact is deleted.
    let authinfo = contact_writer::replace_authinfo(tx, &locked)
        .await
        .map_err(Failure::widen)?;
    let email = contact::load(tx, locked.id).await?.data.email;
    // By mail too, in case the page never arrives.
    outbox::mail_owner(
        tx,
        &email,
        &Message::Ended {
            handle: handle.clone(),
            authinfo: SecretText(authinfo.clone()),
        },
    )
    .await?;
    Ok(authinfo)
}

#[derive(Debug, Serialize)]
pub struct LinkedDomain {
    pub name: String,
    pub is_holder: bool,
    pub expires_on: chrono::NaiveDate,
}

/// The domains that the contact holds or administers.
pub async fn domains(
    tx: &mut Transaction<'_>,
    contact_id: i64,
    most: i64,
) -> DbResult<Vec<LinkedDomain>> {
    let query = sqlx::query_as!(
        LinkedDomain,
        r#"SELECT o.handle AS name, d.registrant_id = $1 AS "is_holder!", d.expires_on
           FROM registry.domain d JOIN registry.object o USING (id)
           WHERE id IN (SELECT object_id FROM registry.link WHERE target_id = $1) ORDER BY o.key LIMIT $2"#,
        contact_id,
        most,
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// All that is stored about an identity, less the hashes of its secrets.
pub async fn export(tx: &mut Transaction<'_>, handle: &Handle) -> IdentityOutcome<Value> {
    let (locked, account_id) = account::lock(tx, handle).await?;
    let identity = sqlx::query_scalar!(
        r#"SELECT jsonb_build_object(
               'account', to_jsonb(a) - '{id,contact_id}'::text[],
               'profile', (SELECT to_jsonb(p) - 'account_id' || jsonb_build_object('picture', translate(encode(picture, 'base64'), E'\n', ''))
                           FROM identity.profile p WHERE account_id = $1),
               'methods', (SELECT jsonb_build_object('otp_phone', otp_phone, 'has_app', app_seed IS NOT NULL, 'needs_two_factors', needs_two_factors,
                               'certificate', translate(encode(certificate, 'base64'), E'\n', ''))
                           FROM identity.credential WHERE account_id = $1),
               'validation', (SELECT to_jsonb(v) - 'account_id' FROM identity.validation v WHERE account_id = $1),
               'passkeys', ARRAY(SELECT to_jsonb(k) - '{id,account_id,key_id}'::text[] FROM identity.passkey k WHERE account_id = $1),
               'tokens', ARRAY(SELECT jsonb_build_object('realm', realm, 'items', items, 'expires_at', expires_at) FROM identity.token_grant WHERE account_id = $1),
               'providers', ARRAY(SELECT to_jsonb(k) - 'account_id' FROM identity.known_provider k WHERE account_id = $1),
               'groups', ARRAY(SELECT to_jsonb(g) - 'account_id' FROM identity.provider_group g WHERE account_id = $1),
               'group_members', ARRAY(SELECT to_jsonb(m) - 'account_id' FROM identity.group_member m WHERE account_id = $1),
               'channels', ARRAY(SELECT to_jsonb(c) - '{account_id,code_hash}'::text[] FROM identity.channel c WHERE account_id = $1),
               'registered_through', (SELECT realm FROM identity.callback WHERE account_id = $1),
               'sessions', ARRAY(SELECT to_jsonb(s) - '{id,account_id,token_hash}'::text[] FROM identity.session s WHERE account_id = $1),
               'sign_ins', ARRAY(SELECT to_jsonb(h) - '{account_id,nonce,provider_id}'::text[] FROM audit.sign_in h WHERE account_id = $1 ORDER BY at)
           ) AS "all!" FROM identity.account a WHERE id = $1"#,
        account_id,
    );
    let identity = identity.fetch_one(&mut *tx.db).await?;
    Ok(
        json!({ "contact": contact::read(tx, handle).await.map_err(Failure::widen)?, "domains": domains(tx, locked.id, i64::MAX).await?, "identity": identity }),
    )
}
