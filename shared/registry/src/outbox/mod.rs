//! Messages to people. They are queued with the change that causes them, and sent by the worker.

pub mod delivery;

use serde::{Deserialize, Serialize};

use crate::objects::Name;
use crate::secret::Text;
use crate::store::{DbResult, Work};
use crate::validation::Reason;
use crate::value::Handle;

const PURPOSE: &str = "outbox";

/// What a message says. The worker puts it into words.
#[derive(Clone, Debug, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "message", rename_all = "snake_case")]
#[strum(serialize_all = "kebab-case")]
pub enum Message {
    Authinfo {
        object: Name,
        authinfo: Text,
        asked_by: Handle,
    },
    /// With no registrar, the registry itself made the change.
    Notice {
        object: Name,
        act: Act,
        by: Option<Handle>,
        fields: Vec<String>,
    },
    /// What became of a signed request. With no reason, the contact is validated.
    Verdict {
        handle: Handle,
        reference: i64,
        reason: Option<Reason>,
        note: Option<String>,
    },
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

/// Queues one mail for each address in these comma-separated lists.
pub(crate) async fn mail(work: &mut Work<'_>, lists: &[String], message: &Message) -> DbResult<()> {
    let mut recipients: Vec<String> = lists.iter().flat_map(|list| list.split(',')).map(Into::into).collect();
    recipients.sort_by_key(|recipient| recipient.to_lowercase());
    recipients.dedup_by_key(|recipient| recipient.to_lowercase());
    if recipients.is_empty() {
        return Ok(());
    }
    sqlx::query!(
        "INSERT INTO outbox.message (channel, recipient, kind, content, queued_at, next_try_at)
         SELECT 'mail', unnest($1::text[]), $2, $3, $4, $4",
        &recipients,
        <&str>::from(message),
        work.key.seal(PURPOSE, &serde_json::to_vec(message)?),
        work.now,
    )
    .execute(&mut *work.db)
    .await?;
    Ok(())
}
