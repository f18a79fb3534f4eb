//! Lets staff list and read signed mail, and approve or reject the messages that wait for them.

use matrika_pki::mime;
use matrika_store::{Outcome, Refusal, Transaction};
use matrika_value::{Handle, Problem, RejectionReason, Time, field};
use serde::Serialize;
use sqlx::types::Json;

use super::decision::{self, DecidedBy};
use super::finding::Finding;
use super::judge::judge;
use super::queue::{self, LockedMessage};
use crate::Verdict;

const MAX_NOTE_CHARS: usize = 1000;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum StaffRefusal {
    #[error("there is no message {0}")]
    NotFound(i64),
    #[error("message {0} does not wait for staff: it is {1}")]
    NotWaiting(i64, Verdict),
    #[error(
        "no handle was recognised in the message; read it, and name the contact that it asks for"
    )]
    NoHandle,
    #[error("the message names the contact {0}")]
    OtherHandle(Handle),
    #[error("it cannot be approved: {0}")]
    Unproven(RejectionReason),
    #[error("the note {0}")]
    Note(Problem),
}

impl Refusal for StaffRefusal {
    fn code(&self) -> &'static str {
        self.into()
    }
}

/// A message's record, without the message itself.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub id: i64,
    pub received_at: Time,
    pub sender: String,
    pub outcome: String,
    pub reason: Option<String>,
    pub handle: Option<String>,
    pub decided_at: Option<Time>,
    pub decided_by: Option<String>,
    pub note: Option<String>,
    #[serde(skip)]
    pub finding: Option<Json<Finding>>,
}

impl Summary {
    /// The text that staff need to read: what the judged signature covers, or a plain mail's own.
    pub fn readable_text(&self, raw: &[u8]) -> Option<String> {
        if self.is_for_postmaster() {
            return mime::own_text(raw);
        }
        let proof = self
            .finding
            .as_ref()
            .and_then(|finding| finding.proof.as_ref().ok());
        mime::signed_text(raw, proof.map(|proof| proof.digest))
    }

    pub fn is_for_postmaster(&self) -> bool {
        self.outcome.parse() == Ok(Verdict::Postmaster)
    }

    /// Whether this is mail for the postmaster that no member of staff has dealt with.
    pub fn is_unread(&self) -> bool {
        self.is_for_postmaster() && self.decided_by.is_none()
    }
}

/// Records who has dealt with a mail for the postmaster.
pub async fn mark_read(tx: &mut Transaction<'_>, id: i64) -> Outcome<(), StaffRefusal> {
    let query = sqlx::query!(
        "UPDATE intake.message SET decided_by = $2 WHERE id = $1 AND outcome = 'postmaster'",
        id,
        tx.request.actor,
    );
    if query.execute(&mut *tx.db).await?.rows_affected() == 0 {
        return Err(StaffRefusal::NotFound(id).into());
    }
    Ok(())
}

/// Lists messages, newest first. `outcome` and `id` each narrow the list if they are given.
pub async fn list(
    tx: &mut Transaction<'_>,
    outcome: Option<Verdict>,
    id: Option<i64>,
    limit: u32,
) -> Outcome<Vec<Summary>, StaffRefusal> {
    let query = sqlx::query_as!(
        Summary,
        r#"SELECT id, received_at, sender, outcome, reason, handle, decided_at, decided_by, note,
                  finding AS "finding: _"
           FROM intake.message
           WHERE ($1::text IS NULL OR outcome = $1) AND ($2::bigint IS NULL OR id = $2)
           ORDER BY id DESC LIMIT $3"#,
        outcome.map(|outcome| outcome.to_string()),
        id,
        i64::from(limit),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// Returns a message's record, and the message as it arrived.
pub async fn read(tx: &mut Transaction<'_>, id: i64) -> Outcome<(Summary, Vec<u8>), StaffRefusal> {
    let mut summaries = list(tx, None, Some(id), 1).await?;
    let summary = summaries.pop().ok_or(StaffRefusal::NotFound(id))?;

    let query = sqlx::query_scalar!("SELECT raw FROM intake.message WHERE id = $1", id);
    let raw = query.fetch_one(&mut *tx.db).await?;
    Ok((summary, raw))
}

/// Approves a message that waits for staff. `handle` names the contact if the text does not.
/// Returns the contact that is now validated, or `None` for a public request.
///
/// Staff overrule only what needs a person: the wording, a near match, and an authority that
/// does not answer. Everything else is judged again,
/// because the contact may have changed meanwhile.
pub async fn approve(
    tx: &mut Transaction<'_>,
    id: i64,
    handle: Option<&Handle>,
) -> Outcome<Option<Handle>, StaffRefusal> {
    let (message, mut finding) = lock_for_review(tx, id).await?;
    finding.handle = if finding.public_request.is_some() {
        None
    } else {
        Some(choose_handle(finding.handle, handle)?)
    };

    let mut judgment = judge(tx, &message, &finding).await?;
    if let Err(reason) = judgment.result
        && !matches!(
            reason,
            RejectionReason::OtherWords
                | RejectionReason::NearlyMatches
                | RejectionReason::RevocationUnanswered
        )
    {
        return Err(StaffRefusal::Unproven(reason).into());
    }
    judgment.result = Ok(());

    let decided_by = DecidedBy::Staff { note: "" };
    decision::apply(tx, &message, &finding, judgment, decided_by).await?;
    Ok(finding.handle)
}

/// Rejects a message that waits for staff. The note is mailed to the contact.
pub async fn reject(tx: &mut Transaction<'_>, id: i64, note: &str) -> Outcome<(), StaffRefusal> {
    let note = field::line(note, MAX_NOTE_CHARS).map_err(StaffRefusal::Note)?;
    let (message, finding) = lock_for_review(tx, id).await?;

    // Judging finds the contact to notify. Its result is overruled.
    let mut judgment = judge(tx, &message, &finding).await?;
    judgment.result = Err(RejectionReason::Rejected);

    let decided_by = DecidedBy::Staff { note: &note };
    decision::apply(tx, &message, &finding, judgment, decided_by).await?;
    Ok(())
}

/// Staff may supply a handle that the text lacks, but may not contradict the text.
fn choose_handle(in_text: Option<Handle>, given: Option<&Handle>) -> Result<Handle, StaffRefusal> {
    match (in_text, given) {
        (Some(in_text), Some(given)) if in_text != *given => {
            Err(StaffRefusal::OtherHandle(in_text))
        }
        (Some(in_text), _) => Ok(in_text),
        (None, Some(given)) => Ok(given.clone()),
        (None, None) => Err(StaffRefusal::NoHandle),
    }
}

/// Locks a message and returns it with its finding. Refuses one that does not wait for staff.
async fn lock_for_review(
    tx: &mut Transaction<'_>,
    id: i64,
) -> Outcome<(LockedMessage, Finding), StaffRefusal> {
    let mut message = queue::lock(tx, id)
        .await?
        .ok_or(StaffRefusal::NotFound(id))?;
    match message.finding.take() {
        Some(finding) if message.verdict == Verdict::NeedsStaff => Ok((message, finding)),
        _ => Err(StaffRefusal::NotWaiting(id, message.verdict).into()),
    }
}
