//! Changes of the e-mail address, the phone and the number for one-time passwords. Each takes effect only
//! when a code sent to the new one comes back.

use std::time::Duration;

use chrono::Months;
use matrika_registry::{ContactChange, Lock, contact};
use matrika_store::outbox::{Message, Recipient};
use matrika_store::secret::SecretText;
use matrika_store::{DbResult, Failure, Transaction, outbox, secret};
use matrika_value::{FieldErrors, Handle, Problem, Time, field};

use crate::code::code_hash;
use crate::{IdentityOutcome, IdentityRefusal, account, contact_writer, credential};

/// How long a code is good.
pub const CODE_MINUTES: u64 = 60;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumIter,
    strum::EnumString,
    strum::IntoStaticStr,
)]
#[strum(serialize_all = "snake_case")]
pub enum ChannelKind {
    Email,
    Phone,
    OtpPhone,
}

#[derive(Debug, Default)]
pub struct ChannelStatus {
    /// A value whose code has been sent and is still good.
    pub proposed: Option<String>,
    /// Set while it is too soon for another change.
    pub free_at: Option<Time>,
}

pub async fn status(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
) -> DbResult<ChannelStatus> {
    let row = sqlx::query!(
        "SELECT CASE WHEN expires_at > $3 AND guesses < $4 THEN proposed END AS proposed, changed_at
         FROM identity.channel WHERE account_id = $1 AND kind = $2",
        account_id,
        <&str>::from(kind),
        tx.now,
        i32::from(tx.settings.identification.tries),
    );
    let Some(row) = row.fetch_optional(&mut *tx.db).await? else {
        return Ok(ChannelStatus::default());
    };
    let months = Months::new(if kind == ChannelKind::OtpPhone {
        0
    } else {
        tx.settings.identification.channel_change_months
    });
    Ok(ChannelStatus {
        proposed: row.proposed,
        free_at: row
            .changed_at
            .map(|at| tx.settings.months_after(at, months))
            .filter(|at| *at > tx.now),
    })
}

/// Sends a code to the new address or number, in place of any earlier proposal.
pub async fn propose(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    kind: ChannelKind,
    typed: &str,
) -> IdentityOutcome<()> {
    let ((contact, account_id), name) = (account::lock(tx, handle).await?, <&str>::from(kind));
    let fault = |problem| FieldErrors::one(name, typed, problem);
    let to = match kind {
        ChannelKind::Email => field::email(typed).map(|email| Recipient::mail(&email)),
        _ => field::phone(typed, tx.settings.calling_code).and_then(|phone| {
            if !field::is_whole_phone(&phone) {
                Err(Problem::NotPhone)
            } else if tx.settings.identification.reaches(&phone) {
                Ok(Recipient::sms(&phone))
            } else {
                Err(Problem::CountryNotServed)
            }
        }),
    };
    let to = to.map_err(fault)?;
    let current = match kind {
        ChannelKind::Email => Some(contact::load(tx, contact.id).await?.data.email),
        ChannelKind::Phone => contact::load(tx, contact.id).await?.data.phone,
        ChannelKind::OtpPhone => credential::methods(tx, account_id).await?.otp_phone,
    };
    if current.is_some_and(|current| current.eq_ignore_ascii_case(&to.address)) {
        return Err(fault(Problem::Unchanged).into());
    } else if kind != ChannelKind::OtpPhone {
        contact
            .allow(Lock::Update)
            .map_err(IdentityRefusal::Object)?;
    }
    if let Some(free_at) = status(tx, account_id, kind).await?.free_at {
        return Err(fault(Problem::TooSoon(
            (free_at - tx.now).num_days().unsigned_abs() as usize + 1,
        ))
        .into());
    }
    let code = secret::random_text::<8>();
    outbox::send_unsolicited(
        tx,
        name,
        handle,
        &to,
        &Message::Confirmation {
            handle: handle.clone(),
            code: SecretText(code.clone().into()),
        },
    )
    .await?;
    sqlx::query!(
        "INSERT INTO identity.channel (account_id, kind, proposed, code_hash, expires_at) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (account_id, kind) DO UPDATE SET proposed = $3, code_hash = $4, expires_at = $5, guesses = 0",
        account_id,
        name,
        to.address,
        &code_hash(tx.key, name, &code)[..],
        tx.now + Duration::from_mins(CODE_MINUTES),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Makes the change, and tells the old address or number.
pub async fn confirm(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    kind: ChannelKind,
    code: &str,
) -> IdentityOutcome<()> {
    let ((contact, account_id), name) = (account::lock(tx, handle).await?, <&str>::from(kind));
    let proposed = status(tx, account_id, kind)
        .await?
        .proposed
        .ok_or(IdentityRefusal::NoAttempt)?;
    let is_right = sqlx::query_scalar!(
        r#"UPDATE identity.channel SET guesses = guesses + 1 WHERE account_id = $1 AND kind = $2 RETURNING code_hash = $3 AS "right!""#,
        account_id,
        name,
        &code_hash(tx.key, name, code)[..],
    );
    if !is_right.fetch_one(&mut *tx.db).await? {
        return Err(IdentityRefusal::WrongCode.into());
    }
    sqlx::query!("UPDATE identity.channel SET proposed = NULL, code_hash = NULL, changed_at = $3 WHERE account_id = $1 AND kind = $2", account_id, name, tx.now)
        .execute(&mut *tx.db)
        .await?;
    let change = match kind {
        ChannelKind::OtpPhone => {
            return credential::set_otp_phone(tx, handle, Some(&proposed)).await;
        }
        ChannelKind::Email => ContactChange {
            email: Some(proposed),
            ..ContactChange::default()
        },
        ChannelKind::Phone => {
            let old = contact::load(tx, contact.id)
                .await?
                .data
                .phone
                .as_deref()
                .map(Recipient::sms);
            outbox::queue(
                tx,
                old.as_slice(),
                &Message::AccessChanged {
                    handle: handle.clone(),
                    item: name.into(),
                },
            )
            .await?;
            ContactChange {
                phone: Some(proposed),
                ..ContactChange::default()
            }
        }
    };
    credential::changed(tx, handle, contact.id, name).await?;
    Ok(contact_writer::update(tx, handle, change)
        .await
        .map_err(Failure::widen)?)
}
