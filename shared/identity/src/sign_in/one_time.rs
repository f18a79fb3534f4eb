//! One-time passwords by SMS. Each belongs to one waiting request, and is good once.

use std::time::Duration;

use matrika_store::outbox::{Message, Recipient};
use matrika_store::secret::{Key, SecretText, Token};
use matrika_store::settings::SignInSettings;
use matrika_store::{Database, DbResult, Transaction, outbox, secret};
use matrika_value::{Handle, Time, network_of};
use serde_json::json;

use super::attempt::Attempt;
use crate::code::code_hash;

#[derive(Debug, PartialEq, Eq)]
pub enum Sent {
    Yes,
    /// There is no such identity, or it has no number. A page must not tell this from a yes unless the password was right.
    NoNumber,
    Throttled(Duration),
}

/// What the waiting request remembers of its code.
#[derive(Debug)]
pub struct CodeChallenge {
    pub handle: Handle,
    /// The password was right just before.
    pub is_second_factor: bool,
}

/// The owner pays for each message, so strangers share one quota, and each browser that the owner has used has another.
pub async fn send(
    tx: &mut Transaction<'_>,
    token: &Token,
    attempt: &Attempt<'_>,
    is_second_factor: bool,
    site: &str,
    settings: &SignInSettings,
) -> DbResult<Sent> {
    let key = attempt.handle.key();
    let is_owner = is_second_factor || attempt.familiar_browser.is_some();
    let quotas = [
        (
            format!("address {}", network_of(attempt.address)),
            settings.sms_per_address,
        ),
        (
            format!("account {key} {is_owner}"),
            settings.sms_per_account,
        ),
    ];
    for (name, quota) in quotas {
        if let Some(counter) = tx.counter(&format!("sms {name}"), quota)
            && let Err(wait) = counter.charge(tx.db, tx.now).await?
        {
            return Ok(Sent::Throttled(wait));
        }
    }
    let code = format!("{:08}", u64::from_be_bytes(secret::random()) % 100_000_000);
    let phone = sqlx::query_scalar!(
        r#"WITH number AS (
               SELECT c.account_id, c.otp_phone FROM identity.credential c
               JOIN identity.account a ON a.id = c.account_id JOIN registry.object o ON o.id = a.contact_id
               WHERE o.key = $2 AND o.kind = 'contact' AND c.otp_phone IS NOT NULL
           )
           UPDATE identity.pending_sign_in
           SET code_handle = $2, code_account = CASE WHEN $5 THEN code_account ELSE (SELECT account_id FROM number) END,
                code_hash = $3, code_until = $4, code_browser = CASE WHEN $5 THEN code_browser END
           WHERE token_hash = $1 AND (NOT $5 OR code_browser IS NOT NULL AND code_handle = $2) RETURNING (SELECT otp_phone FROM number) AS phone"#,
        &token.hash()[..],
        key,
        &code_hash(tx.key, token.expose(), &code)[..],
        tx.now + settings.sms_lifetime,
        is_second_factor,
    );
    let Some(phone) = phone.fetch_optional(&mut *tx.db).await?.flatten() else {
        return Ok(Sent::NoNumber);
    };
    outbox::queue(
        tx,
        &[Recipient::sms(&phone)],
        &Message::OneTimePassword {
            code: SecretText(code.into()),
            site: site.into(),
        },
    )
    .await?;
    tx.audit("contact", &key, "send-otp", json!({}))
        .await
        .map(|()| Sent::Yes)
}

/// Spends the code, and gives the account that it was sent to.
pub(super) async fn spend(
    database: &Database,
    key: &Key,
    token: &Token,
    handle: &Handle,
    typed: &str,
    now: Time,
) -> DbResult<Option<i64>> {
    let (hash, given) = (token.hash(), code_hash(key, token.expose(), typed));
    let query = sqlx::query_scalar!(
        "UPDATE identity.pending_sign_in SET code_hash = NULL
         WHERE token_hash = $1 AND code_handle = $2 AND code_hash = $3 AND code_until > $4 RETURNING code_account",
        &hash[..],
        handle.key(),
        &given[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.flatten()))
        .await
}
