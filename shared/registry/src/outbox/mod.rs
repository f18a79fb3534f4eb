//! Messages to people. They are queued with the change that causes them, and sent by the worker.

pub mod delivery;
pub mod desk;
mod recipient;

use matrika_value::{Action, Handle, Name, Reason};
pub(crate) use recipient::send_unasked;
pub use recipient::{Channel, Recipient, set_blocked};
use serde::{Deserialize, Serialize};

use crate::secret::Text;
use crate::store::{DbResult, Work};

const PURPOSE: &str = "outbox";

/// What a message says. The worker puts it into words.
#[derive(Clone, Debug, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "message", rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum Message {
    Authinfo {
        object: Name,
        authinfo: Text,
        asked_by: Option<Handle>,
    },
    /// With no registrar, the registry itself made the change.
    Notice {
        object: Name,
        act: Act,
        by: Option<Handle>,
        fields: Vec<String>,
        /// An identity's owner made the change, and can name anyone as the one to tell.
        is_by_owner: bool,
    },
    /// What became of a signed request. With no reason, the contact is validated.
    Verdict {
        handle: Handle,
        reference: i64,
        reason: Option<Reason>,
        note: Option<String>,
    },
    /// A signed mail has not confirmed a public request, or not yet.
    Unconfirmed {
        code: String,
        reference: i64,
        reason: Reason,
        note: Option<String>,
    },
    /// With no objection, it has been carried out.
    PublicRequest {
        object: Name,
        action: Action,
        objection: Option<String>,
    },
    /// What staff made of a request for validation on paper.
    Papers {
        handle: Handle,
        objection: Option<String>,
    },
    /// The warning that an identity will end.
    Unused {
        handle: Handle,
        ends_on: chrono::NaiveDate,
    },
    /// A first password, or one in place of a forgotten one.
    Password {
        handle: Handle,
        part: Part,
        text: Text,
        is_recovery: bool,
    },
    /// Proves that a new address or number is the person's.
    Confirmation {
        handle: Handle,
        code: Text,
    },
    OneTimePassword {
        code: Text,
        site: String,
    },
    /// A way into the account has changed: the `email`, `phone`, `otp_phone`, `password` or `certificate`.
    AccessChanged {
        handle: Handle,
        item: String,
    },
    Ended {
        handle: Handle,
        authinfo: Text,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Part {
    First,
    Second,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Act {
    Create,
    Update,
    Transfer,
    Renew,
    Delete,
}

impl Message {
    /// Anyone can cause it to be sent, so it carries a link that blocks more.
    pub fn is_unasked(&self) -> bool {
        matches!(self, Self::Password { .. } | Self::Confirmation { .. } | Self::Notice { is_by_owner: true, .. })
    }
}

/// Queues one mail for each address in these comma-separated lists. An unasked one is dropped where it is blocked or past a quota.
pub(crate) async fn mail(work: &mut Work<'_>, lists: &[String], message: &Message) -> DbResult<()> {
    let mut recipients: Vec<Recipient> = lists.iter().flat_map(|list| list.split(',')).map(Recipient::mail).collect();
    recipients.sort_by_key(|recipient| recipient.address.to_lowercase());
    recipients.dedup_by_key(|recipient| recipient.address.to_lowercase());
    if message.is_unasked() {
        recipients = recipient::willing(work, recipients).await?;
    }
    queue(work, &recipients, message).await
}

/// Queues a mail to an identity's owner. Of the addresses in the contact's list, only the main one is known to be theirs.
pub(crate) async fn mail_owner(work: &mut Work<'_>, list: &str, message: &Message) -> DbResult<()> {
    queue(work, &[Recipient::mail(matrika_value::field::main_email(list))], message).await
}

pub(crate) async fn queue(work: &mut Work<'_>, recipients: &[Recipient], message: &Message) -> DbResult<()> {
    if recipients.is_empty() {
        return Ok(());
    }
    let (channels, addresses): (Vec<_>, Vec<_>) =
        recipients.iter().map(|to| (to.channel.to_string(), to.address.clone())).unzip();
    sqlx::query!(
        "INSERT INTO outbox.message (channel, recipient, kind, content, language, queued_at, next_try_at)
         SELECT channel, recipient, $3, $4, $5, $6, least($6, now()) FROM unnest($1::text[], $2::text[]) AS given (channel, recipient)",
        &channels,
        &addresses,
        <&str>::from(message),
        work.key.seal(PURPOSE, &serde_json::to_vec(message)?),
        work.request.language.map(<&str>::from),
        work.now,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}
