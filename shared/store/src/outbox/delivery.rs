//! The worker's side of the outbox: claims a due message, and records the result of sending it.
//!
//! Delivery is at least once. If a worker dies between sending a message and recording that,
//! another worker sends it again when the claim expires.

use std::time::Duration;

use matrika_value::{Language, Time};

use super::enqueue::KEY_PURPOSE;
use super::{Channel, Message, Recipient};
use crate::settings::RegistrySettings;
use crate::{DbResult, Store};

/// How long a claimed message is hidden from other workers. This is longer than any one try can
/// take.
pub const CLAIM: Duration = Duration::from_mins(5);
const FIRST_RETRY_DELAY: Duration = Duration::from_secs(10);
const MAX_RETRY_DELAY: Duration = Duration::from_hours(1);

/// A message that this worker has claimed, and must now send and [settle](Self::settle).
pub struct ClaimedMessage {
    pub id: i64,
    pub recipient: Recipient,
    /// The recipient's language, or else that of the page that caused the message, if either is known.
    pub language: Option<Language>,
    pub queued_at: Time,
    /// The decrypted message, or `None` if it was encrypted with another key.
    pub message: Option<Message>,
    /// The number of tries so far, including this one.
    tries: i32,
}

/// Why a message was not sent.
#[derive(Debug, thiserror::Error)]
pub enum DeliveryError {
    /// The try failed, but a later one may succeed.
    #[error("{0}")]
    Temporary(String),
    /// The message can never be sent, and is given up.
    #[error("{0}")]
    Permanent(String),
    /// The message must not be sent before this time. This is not recorded as an error.
    #[error("it waits for working hours")]
    Deferred(Time),
}

/// Claims the message that has been due longest on a channel, and hides it from other workers.
pub async fn claim(store: &Store, channel: Channel, now: Time) -> DbResult<Option<ClaimedMessage>> {
    let query = sqlx::query_file!(
        "src/outbox/sql/claim_message.sql",
        now,
        now + CLAIM,
        channel.to_string()
    );
    let row = store
        .database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?;
    let Some(row) = row else {
        return Ok(None);
    };

    let json = store.key.open(KEY_PURPOSE, &row.content);
    let message = json.and_then(|json| serde_json::from_slice(&json).ok());
    Ok(Some(ClaimedMessage {
        id: row.id,
        recipient: Recipient {
            channel,
            address: row.recipient,
        },
        language: row.language.and_then(|language| language.parse().ok()),
        queued_at: row.queued_at,
        message,
        tries: row.tries,
    }))
}

impl ClaimedMessage {
    /// Checks that the message may be sent now. An SMS with a password for identification is
    /// deferred until working hours. A one-time password for signing in is never deferred, but is
    /// given up once it has expired.
    pub fn check_time(
        &self,
        message: &Message,
        settings: &RegistrySettings,
        sms_lifetime: Duration,
        now: Time,
    ) -> Result<(), DeliveryError> {
        match message {
            Message::OneTimePassword { .. } if now > self.queued_at + sms_lifetime => Err(
                DeliveryError::Permanent("the one-time password has expired".into()),
            ),
            Message::Password {
                is_recovery: false, ..
            } if self.recipient.channel == Channel::Sms => match settings.next_working_hour(now) {
                Some(opening) => Err(DeliveryError::Deferred(opening)),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }

    /// Records the result of this try: marks the message as sent, schedules a retry or gives it up.
    pub async fn settle(
        &self,
        store: &Store,
        result: &Result<(), DeliveryError>,
        now: Time,
        message_lifetime: Duration,
    ) -> DbResult<()> {
        let sent_at = result.is_ok().then_some(now);
        let next_try_at = self.next_try_after(result, now, message_lifetime);
        let last_error = match result {
            Ok(()) | Err(DeliveryError::Deferred(_)) => None,
            // PostgreSQL refuses text that holds a NUL.
            Err(error) => Some(error.to_string().replace('\0', "")),
        };

        let query = sqlx::query_file!(
            "src/outbox/sql/record_delivery.sql",
            self.id,
            sent_at,
            next_try_at,
            last_error
        );
        store
            .database
            .run(async |db| Ok(query.execute(db).await?))
            .await?;
        Ok(())
    }

    /// Returns when to try again after this result, or `None` if the message was sent or is given
    /// up.
    pub fn next_try_after(
        &self,
        result: &Result<(), DeliveryError>,
        now: Time,
        message_lifetime: Duration,
    ) -> Option<Time> {
        match result {
            Err(DeliveryError::Temporary(_)) => self.next_try(now, message_lifetime),
            Err(DeliveryError::Deferred(opening)) => Some(*opening),
            Ok(()) | Err(DeliveryError::Permanent(_)) => None,
        }
    }

    /// Returns when to retry after a temporary failure, or `None` once the message is too old. The
    /// delay doubles with each failure.
    fn next_try(&self, now: Time, message_lifetime: Duration) -> Option<Time> {
        // An unused identity ends only after its warning is sent, so that is never given up.
        let is_inactivity_warning = matches!(self.message, Some(Message::Unused { .. }));
        let age = (now - self.queued_at).to_std().unwrap_or_default();
        if age >= message_lifetime && !is_inactivity_warning {
            return None;
        }

        let doublings = (self.tries - 1).clamp(0, 20);
        let delay = FIRST_RETRY_DELAY.saturating_mul(1 << doublings);
        Some(now + delay.min(MAX_RETRY_DELAY))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_sms_for_identification_waits_for_working_hours() {
        let saturday = "2026-12-19T20:00:00Z".parse().unwrap();
        let text = crate::secret::SecretText("code".into());
        let check = |recipient, message: &Message, minutes| {
            let claimed = ClaimedMessage {
                id: 1,
                recipient,
                language: None,
                queued_at: saturday,
                message: None,
                tries: 1,
            };
            claimed.check_time(
                message,
                &RegistrySettings::default(),
                Duration::from_mins(5),
                saturday + Duration::from_mins(minutes),
            )
        };
        let password = |is_recovery| Message::Password {
            handle: Default::default(),
            part: crate::outbox::PasswordPart::Second,
            text: text.clone(),
            is_recovery,
            is_to_owner: false,
            attempt_id: None,
        };
        assert!(matches!(
            check(Recipient::sms(""), &password(false), 0),
            Err(DeliveryError::Deferred(at)) if at.to_rfc3339().starts_with("2026-12-21T07:00")
        ));
        assert!(
            check(Recipient::sms(""), &password(true), 0).is_ok()
                && check(Recipient::mail(""), &password(false), 0).is_ok()
        );
        let one_time = Message::OneTimePassword {
            code: text.clone(),
            site: String::new(),
        };
        assert!(check(Recipient::sms(""), &one_time, 5).is_ok());
        assert!(matches!(
            check(Recipient::sms(""), &one_time, 6),
            Err(DeliveryError::Permanent(_))
        ));
    }

    #[test]
    fn retries_slow_down_to_one_an_hour_and_then_stop() {
        let queued_at = Time::UNIX_EPOCH;
        let day = Duration::from_hours(24);
        let claimed = |tries| ClaimedMessage {
            id: 1,
            recipient: Recipient::mail(""),
            language: None,
            queued_at,
            message: None,
            tries,
        };
        let waits = [1, 2, 3, 9, 10, 500]
            .map(|tries| claimed(tries).next_try(queued_at, day).unwrap().timestamp());
        assert_eq!(waits, [10, 20, 40, 2560, 3600, 3600]);
        assert_eq!(claimed(1).next_try(queued_at + day, day), None);
    }
}
