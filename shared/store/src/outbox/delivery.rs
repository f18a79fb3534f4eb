//! The worker's side of the outbox. A message is sent at least once: if a worker dies between sending
//! and saying so, another sends it again when the claim runs out.

use std::time::Duration;

use matrika_value::{Language, Time};

use super::enqueue::PURPOSE;
use super::{Channel, Message, Recipient};
use crate::settings::RegistrySettings;
use crate::{DbResult, Store};

/// Longer than any one attempt can take.
pub const CLAIM: Duration = Duration::from_mins(5);
const FIRST_RETRY: Duration = Duration::from_secs(10);
const LONGEST_RETRY: Duration = Duration::from_hours(1);

pub struct Claimed {
    pub id: i64,
    pub recipient: Recipient,
    pub language: Option<Language>,
    pub queued_at: Time,
    /// `None` if it was encrypted with another key.
    pub message: Option<Message>,
    tries: i32,
}

#[derive(Debug, thiserror::Error)]
pub enum DeliveryError {
    #[error("{0}")]
    Temporary(String),
    #[error("{0}")]
    Permanent(String),
    #[error("it waits for working hours")]
    Deferred(Time),
}

/// Takes the message that has been due longest, and hides it from other workers.
pub async fn claim(store: &Store, channel: Channel, now: Time) -> DbResult<Option<Claimed>> {
    let query = sqlx::query!(
        r#"UPDATE outbox.message SET next_try_at = $2, tries = tries + 1
           WHERE id = (SELECT id FROM outbox.message WHERE next_try_at <= $1 AND channel = $3 ORDER BY next_try_at LIMIT 1 FOR UPDATE SKIP LOCKED)
           RETURNING id, recipient, language, queued_at, tries, content AS "content!""#,
        now,
        now + CLAIM,
        channel.to_string(),
    );
    Ok(store
        .database
        .run(async |db| Ok(query.fetch_optional(db).await?))
        .await?
        .map(|row| Claimed {
            id: row.id,
            recipient: Recipient {
                channel,
                address: row.recipient,
            },
            language: row.language.and_then(|language| language.parse().ok()),
            queued_at: row.queued_at,
            message: store
                .key
                .open(PURPOSE, &row.content)
                .and_then(|plain| serde_json::from_slice(&plain).ok()),
            tries: row.tries,
        }))
}

impl Claimed {
    /// An SMS for identification waits for working hours. One for signing in never waits, and is dropped once it is of no use.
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
            } if self.recipient.channel == Channel::Sms => settings
                .next_working_hour(now)
                .map_or(Ok(()), |opening| Err(DeliveryError::Deferred(opening))),
            _ => Ok(()),
        }
    }
    pub async fn settle(
        &self,
        store: &Store,
        result: &Result<(), DeliveryError>,
        now: Time,
        patience: Duration,
    ) -> DbResult<()> {
        let next_try_at = self.next_try_after(result, now, patience);
        let query = sqlx::query!(
            "UPDATE outbox.message
             SET sent_at = $2, content = CASE WHEN $2::timestamptz IS NULL THEN content END, next_try_at = $3, last_error = $4,
                 recipient = CASE WHEN channel = 'sms' AND $3::timestamptz IS NULL THEN '' ELSE recipient END
             WHERE id = $1 AND sent_at IS NULL",
            self.id,
            result.is_ok().then_some(now),
            next_try_at,
            result.as_ref().err().filter(|error| !matches!(error, DeliveryError::Deferred(_))).map(|error| error.to_string().replace('\0', "")),
        );
        store
            .database
            .run(async |db| Ok(query.execute(db).await.map(drop)?))
            .await
    }

    /// When to try again after this result. `None` if the message has left, or is given up.
    pub fn next_try_after(
        &self,
        result: &Result<(), DeliveryError>,
        now: Time,
        patience: Duration,
    ) -> Option<Time> {
        match result {
            Err(DeliveryError::Temporary(_)) => self.next_try(now, patience),
            Err(DeliveryError::Deferred(opening)) => Some(*opening),
            Ok(()) | Err(DeliveryError::Permanent(_)) => None,
        }
    }

    /// The wait doubles with each failure. A warning is never given up, since an identity's end waits for it.
    fn next_try(&self, now: Time, patience: Duration) -> Option<Time> {
        let wait = FIRST_RETRY
            .saturating_mul(1 << (self.tries - 1).clamp(0, 20))
            .min(LONGEST_RETRY);
        (matches!(self.message, Some(Message::Unused { .. }))
            || (now - self.queued_at).to_std().unwrap_or_default() < patience)
            .then(|| now + wait)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_sms_for_identification_waits_for_working_hours() {
        let (saturday, text) = (
            "2026-12-19T20:00:00Z".parse().unwrap(),
            crate::secret::SecretText("code".into()),
        );
        let check = |recipient, message: &Message, minutes| {
            let claimed = Claimed {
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
        };
        assert!(
            matches!(check(Recipient::sms(""), &password(false), 0), Err(DeliveryError::Deferred(at)) if at.to_rfc3339().starts_with("2026-12-21T07:00"))
        );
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
        let (queued_at, day) = (Time::UNIX_EPOCH, Duration::from_hours(24));
        let claimed = |tries| Claimed {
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
