//! Sends and checks one-time codes by SMS. A code belongs to one pending request, and works once.

use std::net::IpAddr;
use std::time::Duration;

use matrika_store::outbox::{AccessChange, Message, Recipient, sms_cap};
use matrika_store::secret::{Key, SecretText, Token};
use matrika_store::settings::SignInSettings;
use matrika_store::{Database, DbResult, Transaction, outbox, secret};
use matrika_value::{FieldErrors, Handle, Time, mask, network_of, phone};
use serde_json::json;

use super::change::{Change, complete_change};
use crate::code::code_hash;
use crate::{IdentityOutcome, account};

/// The part that a code plays in a sign-in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeRole {
    /// The code is the only credential.
    OnlyFactor,
    /// The code follows a right password.
    SecondFactor,
}

/// A request to send a code to the number of the account with this handle.
pub struct CodeRequest<'a> {
    /// The token of the pending request that the code is for.
    pub pending: &'a Token,
    pub handle: &'a Handle,
    pub role: CodeRole,
    /// The address of the browser that asks.
    pub address: IpAddr,
    /// Whether the browser has proved that it signed in with this handle before.
    pub is_familiar_browser: bool,
    /// The relying party's name, which the message shows.
    pub site: &'a str,
}

#[derive(Debug, PartialEq, Eq)]
pub enum SendOutcome {
    Sent,
    /// There is no such identity, or it has no number. Unless the password was right, a page must
    /// show this just as it shows [`Self::Sent`].
    NoNumber,
    /// A quota is used up for this long.
    Throttled(Duration),
    /// The whole service has sent all of today's SMS.
    NoneLeftToday,
}

/// Sets or removes the number to which codes go. A person sets it through [`crate::channel`].
pub async fn set_otp_phone(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    input: Option<&str>,
) -> IdentityOutcome<()> {
    let mut errors = FieldErrors::default();
    let phone = errors.optional("otp_phone", input, |input| {
        phone::parse(input, tx.settings.phone_region(None))
    });
    errors.into_result()?;

    let (_, account_id) = account::lock(tx, handle).await?;
    sqlx::query!(
        "UPDATE identity.credential SET otp_phone = $2 WHERE account_id = $1",
        account_id,
        phone
    )
    .execute(&mut *tx.db)
    .await?;
    let change = Change::new("otp_phone", AccessChange::added_if(phone.is_some()));
    let masked = phone.as_deref().map(mask::phone);
    complete_change(tx, handle, change.with_detail(masked)).await
}

/// Stores a new code with the pending request, and queues the SMS that carries it.
pub async fn send(
    tx: &mut Transaction<'_>,
    request: &CodeRequest<'_>,
    settings: &SignInSettings,
) -> DbResult<SendOutcome> {
    if let Some(wait) = charge_quotas(tx, request, settings).await? {
        return Ok(SendOutcome::Throttled(wait));
    }

    // This comes before the number is looked up, so that it does not tell who has one.
    if sms_cap::is_reached(tx).await? {
        return Ok(SendOutcome::NoneLeftToday);
    }

    let handle_key = request.handle.key();
    let code = format!("{:08}", u64::from_be_bytes(secret::random()) % 100_000_000);
    let store_code = sqlx::query_file_scalar!(
        "src/credential/sql/store_sms_code.sql",
        &request.pending.hash()[..],
        handle_key,
        &code_hash(tx.key, request.pending.expose(), &code)[..],
        tx.now + settings.sms_lifetime,
        request.role == CodeRole::SecondFactor,
    );
    let Some(phone) = store_code.fetch_optional(&mut *tx.db).await?.flatten() else {
        return Ok(SendOutcome::NoNumber);
    };

    if !sms_cap::admit(tx).await? {
        return Ok(SendOutcome::NoneLeftToday);
    }
    let message = Message::OneTimePassword {
        code: SecretText(code.into()),
        site: request.site.into(),
    };
    outbox::queue(tx, &[Recipient::sms(&phone)], &message).await?;
    tx.audit("contact", &handle_key, "send-otp", json!({}))
        .await?;
    Ok(SendOutcome::Sent)
}

/// Counts one message, and returns how long to wait if a quota is used up.
///
/// Each message is paid for, so an account's messages are limited. Strangers share one quota, and
/// the owner (known by a right password or a familiar browser) has another.
async fn charge_quotas(
    tx: &mut Transaction<'_>,
    request: &CodeRequest<'_>,
    settings: &SignInSettings,
) -> DbResult<Option<Duration>> {
    let is_owner = request.role == CodeRole::SecondFactor || request.is_familiar_browser;
    let address_counter = format!("sms address {}", network_of(request.address));
    let account_counter = format!("sms account {} {is_owner}", request.handle.key());

    for (name, quota) in [
        (address_counter, settings.sms_per_address),
        (account_counter, settings.sms_per_account),
    ] {
        if let Some(counter) = tx.counter(&name, quota)
            && let Err(wait) = counter.charge(tx.db, tx.now).await?
        {
            return Ok(Some(wait));
        }
    }
    Ok(None)
}

/// Spends the pending request's code if `input` matches it, and returns the id of the account that
/// it was sent to.
pub(crate) async fn spend(
    database: &Database,
    key: &Key,
    pending: &Token,
    handle: &Handle,
    input: &str,
    now: Time,
) -> DbResult<Option<i64>> {
    let token_hash = pending.hash();
    let input_hash = code_hash(key, pending.expose(), input);
    let query = sqlx::query_scalar!(
        "UPDATE identity.pending_sign_in SET code_hash = NULL
         WHERE token_hash = $1 AND code_handle = $2 AND code_hash = $3 AND code_until > $4
         RETURNING code_account",
        &token_hash[..],
        handle.key(),
        &input_hash[..],
        now,
    );
    database
        .run(async |db| Ok(query.fetch_optional(db).await?.flatten()))
        .await
}
