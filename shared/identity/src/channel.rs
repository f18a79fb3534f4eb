//! Changes an identity's e-mail address, phone, or number for one-time passwords. A change takes
//! effect only when a code that was sent to the new address or number comes back.

use std::time::Duration;

use chrono::Months;
use matrika_registry::object::LockedObject;
use matrika_registry::upstream::binding;
use matrika_registry::{ContactChange, ContactData, Lock, ObjectRefusal, contact};
use matrika_store::outbox::{AccessChange, Message, Recipient, sms_cap};
use matrika_store::secret::SecretText;
use matrika_store::settings::RegistrySettings;
use matrika_store::{DbResult, Failure, Transaction, outbox, secret};
use matrika_value::{FieldErrors, Handle, Problem, Time, field, mask, phone};

use crate::code::code_hash;
use crate::credential::Change;
use crate::{IdentityOutcome, IdentityRefusal, account, contact_writer, credential};

/// How long a confirmation code is valid, in minutes.
pub const CODE_MINUTES: u64 = 60;

/// A way to reach a person. The variants' names are stored, and name form fields.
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
    /// The number to which one-time passwords are sent. It is a credential, and not contact data.
    OtpPhone,
}

impl ChannelKind {
    fn name(self) -> &'static str {
        self.into()
    }
}

#[derive(Debug, Default)]
pub struct ChannelStatus {
    /// The new address or number, if its code has been sent and is still valid.
    pub proposed: Option<String>,
    /// When the channel may change again, if the last change was too recent.
    pub free_at: Option<Time>,
}

/// Lists the channels whose present value came from another registry, and is not confirmed.
pub async fn unproved(tx: &mut Transaction<'_>, account_id: i64) -> DbResult<Vec<ChannelKind>> {
    let query = sqlx::query_scalar!(
        "SELECT unproved FROM identity.account WHERE id = $1",
        account_id
    );
    let names = query.fetch_one(&mut *tx.db).await?;
    Ok(names.iter().filter_map(|name| name.parse().ok()).collect())
}

/// Whether a value is the one that the contact has for this channel.
fn is_present_value(kind: ChannelKind, value: &str, data: &ContactData) -> bool {
    let present = match kind {
        ChannelKind::Email => Some(data.main_email()),
        ChannelKind::Phone => data.phone.as_deref(),
        ChannelKind::OtpPhone => None,
    };
    present.is_some_and(|present| present.eq_ignore_ascii_case(value))
}

/// Finds out whether a change of a channel is pending, and when the next one is allowed.
pub async fn status(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
) -> DbResult<ChannelStatus> {
    let row = sqlx::query!(
        "SELECT CASE WHEN expires_at > $3 AND guesses < $4 THEN proposed END AS proposed, changed_at
         FROM identity.channel WHERE account_id = $1 AND kind = $2",
        account_id,
        kind.name(),
        tx.now,
        i32::from(tx.settings.identification.tries),
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    let Some(row) = row else {
        return Ok(ChannelStatus::default());
    };

    let months_between_changes = match kind {
        ChannelKind::Email | ChannelKind::Phone => tx.settings.identification.channel_change_months,
        ChannelKind::OtpPhone => 0,
    };
    let free_at = row
        .changed_at
        .map(|at| {
            tx.settings
                .months_after(at, Months::new(months_between_changes))
        })
        .filter(|at| *at > tx.now);
    Ok(ChannelStatus {
        proposed: row.proposed,
        free_at,
    })
}

/// Starts a change by sending a code to the new address or number. It replaces any pending change.
/// An unproved value is confirmed in the same way.
pub async fn propose(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    kind: ChannelKind,
    input: &str,
) -> IdentityOutcome<()> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    let input_error = |problem| FieldErrors::one(kind.name(), input, problem);
    let data = contact::load(tx, contact.id).await?.data;
    let country = &data.address.country;
    let recipient = parse_recipient(kind, input, country, tx.settings).map_err(input_error)?;

    let is_unproved = unproved(tx, account_id).await?.contains(&kind);
    if !(is_unproved && is_present_value(kind, &recipient.address, &data)) {
        let current = match kind {
            ChannelKind::Email => Some(data.email),
            ChannelKind::Phone => data.phone,
            ChannelKind::OtpPhone => credential::methods(tx, account_id).await?.otp_phone,
        };
        if current.is_some_and(|current| current.eq_ignore_ascii_case(&recipient.address)) {
            return Err(input_error(Problem::Unchanged).into());
        }
        if kind != ChannelKind::OtpPhone {
            require_changeable(tx, &contact).await?;
        }
        if let Some(free_at) = status(tx, account_id, kind).await?.free_at {
            let whole_days = (free_at - tx.now).num_days().unsigned_abs() as usize;
            return Err(input_error(Problem::TooSoon(whole_days + 1)).into());
        }
    }

    let code = secret::random_text::<8>();
    let message = Message::Confirmation {
        handle: handle.clone(),
        code: SecretText(code.clone().into()),
    };
    outbox::send_unsolicited(tx, kind.name(), handle, &recipient, &message).await?;

    sqlx::query!(
        "INSERT INTO identity.channel (account_id, kind, proposed, code_hash, expires_at)
         VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (account_id, kind) DO UPDATE
         SET proposed = $3, code_hash = $4, expires_at = $5, guesses = 0",
        account_id,
        kind.name(),
        recipient.address,
        &code_hash(tx.key, kind.name(), &code)[..],
        tx.now + Duration::from_mins(CODE_MINUTES),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

async fn require_changeable(
    tx: &mut Transaction<'_>,
    contact: &LockedObject,
) -> IdentityOutcome<()> {
    let binding = binding::active(tx, contact.id).await?;
    if binding.is_some_and(|binding| !binding.is_sponsored) {
        return Err(
            IdentityRefusal::Object(ObjectRefusal::NotSponsor(contact.name.clone())).into(),
        );
    }
    Ok(contact
        .require_allowed(Lock::Update)
        .map_err(IdentityRefusal::Object)?)
}

/// Parses a new address or number, and checks that a code can be sent to it.
fn parse_recipient(
    kind: ChannelKind,
    input: &str,
    country: &str,
    settings: &RegistrySettings,
) -> Result<Recipient, Problem> {
    if kind == ChannelKind::Email {
        return Ok(Recipient::mail(&field::email(input)?));
    }

    let phone = phone::parse(input, settings.phone_region(Some(country)))?;
    if !phone::has_valid_length(&phone) {
        return Err(Problem::NotPhone);
    }
    if !settings.identification.reaches(&phone) {
        return Err(Problem::CountryNotServed);
    }
    if !phone::may_be_mobile(&phone) {
        return Err(Problem::NotMobile);
    }
    Ok(Recipient::sms(&phone))
}

/// Makes the pending change if the code is right, and notifies the old address or number.
/// Returns whether the contact is changed, which it is not if the value is its present one.
pub async fn confirm(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    kind: ChannelKind,
    code: &str,
) -> IdentityOutcome<bool> {
    let (contact, account_id) = account::lock(tx, handle).await?;
    let proposed = spend_code(tx, account_id, kind, code).await?;

    if kind == ChannelKind::OtpPhone {
        credential::set_otp_phone(tx, handle, Some(&proposed)).await?;
        return Ok(false);
    }

    let data = contact::load(tx, contact.id).await?.data;
    let is_unproved = unproved(tx, account_id).await?.contains(&kind);
    let is_only_proof = is_unproved && is_present_value(kind, &proposed, &data);
    let mut change = ContactChange::default();
    let masked = if kind == ChannelKind::Email {
        change.email = Some(proposed.clone());
        mask::email(&proposed)
    } else {
        if !is_only_proof {
            notify_old_phone(tx, handle, contact.id).await?;
        }
        change.phone = Some(proposed.clone());
        mask::phone(&proposed)
    };

    // This mails the owner, and comes first so that the old address gets the mail.
    let notice = Change::new(kind.name(), AccessChange::Changed).with_detail(Some(masked));
    credential::complete_change(tx, handle, notice).await?;
    if is_only_proof {
        note_proved(tx, account_id, kind, &proposed).await?;
        return Ok(false);
    }

    if binding::active(tx, contact.id).await?.is_some() {
        note_confirmed(tx, account_id, kind, &proposed).await?;
    } else {
        note_proved(tx, account_id, kind, &proposed).await?;
        note_changed(tx, account_id, kind).await?;
    }
    contact_writer::update(tx, &contact, change)
        .await
        .map_err(Failure::widen)?;
    Ok(true)
}

async fn note_proved(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
    value: &str,
) -> DbResult<()> {
    if kind == ChannelKind::Email {
        account::note_proved_email(tx, account_id, value).await
    } else {
        account::note_proved_phone(tx, account_id, value).await
    }
}

/// Keeps a value that is to count as proved, and as a change, once another registry has taken it. The
/// trigger `judge_new_channels` sees to that.
async fn note_confirmed(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
    value: &str,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.channel SET confirmed = $3 WHERE account_id = $1 AND kind = $2",
        account_id,
        kind.name(),
        value
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Starts the period in which the channel cannot change again.
async fn note_changed(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
) -> DbResult<()> {
    sqlx::query!(
        "UPDATE identity.channel SET changed_at = $3 WHERE account_id = $1 AND kind = $2",
        account_id,
        kind.name(),
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(())
}

/// Counts a guess at the code. If it is right, closes the pending change and returns its value.
async fn spend_code(
    tx: &mut Transaction<'_>,
    account_id: i64,
    kind: ChannelKind,
    code: &str,
) -> IdentityOutcome<String> {
    let Some(proposed) = status(tx, account_id, kind).await?.proposed else {
        return Err(IdentityRefusal::NoAttempt.into());
    };

    let is_right = sqlx::query_scalar!(
        r#"UPDATE identity.channel SET guesses = guesses + 1
           WHERE account_id = $1 AND kind = $2
           RETURNING code_hash = $3 AS "right!""#,
        account_id,
        kind.name(),
        &code_hash(tx.key, kind.name(), code)[..],
    )
    .fetch_one(&mut *tx.db)
    .await?;
    if !is_right {
        return Err(IdentityRefusal::WrongCode.into());
    }

    sqlx::query!(
        "UPDATE identity.channel SET proposed = NULL, code_hash = NULL
         WHERE account_id = $1 AND kind = $2",
        account_id,
        kind.name(),
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(proposed)
}

/// Tells the contact's current phone, if it has one, that the number is being changed.
async fn notify_old_phone(
    tx: &mut Transaction<'_>,
    handle: &Handle,
    contact_id: i64,
) -> IdentityOutcome<()> {
    let old_phone = contact::load(tx, contact_id).await?.data.phone;
    let Some(phone) = old_phone.filter(|phone| phone::may_be_mobile(phone)) else {
        return Ok(());
    };
    let message = Message::AccessChanged {
        handle: handle.clone(),
        item: ChannelKind::Phone.name().into(),
        change: AccessChange::Changed,
        detail: None,
    };
    if sms_cap::admit(tx).await? {
        outbox::queue(tx, &[Recipient::sms(&phone)], &message).await?;
    }
    Ok(())
}
