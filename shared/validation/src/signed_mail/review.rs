//! The staff's side of signed mail: its queue, the archive, and their decisions.

use matrika_store::{Outcome, Refusal, Transaction};
use matrika_value::{Handle, Problem, RejectionReason, Time, field};
use serde::Serialize;
use sqlx::types::Json;

use super::Finding;
use super::judge::{Stored, conclude, judge, lock};
use crate::Verdict;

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

#[derive(Debug, Serialize)]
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

/// The newest messages, of one outcome or of any; or one message.
pub async fn list(
    tx: &mut Transaction<'_>,
    outcome: Option<Verdict>,
    id: Option<i64>,
    most: u32,
) -> Outcome<Vec<Summary>, StaffRefusal> {
    let query = sqlx::query_as!(
        Summary,
        r#"SELECT id, received_at, sender, outcome, reason, handle, decided_at, decided_by, note, finding AS "finding: _"
           FROM intake.message WHERE ($1::text IS NULL OR outcome = $1) AND ($2::bigint IS NULL OR id = $2) ORDER BY id DESC LIMIT $3"#,
        outcome.map(|outcome| outcome.to_string()),
        id,
        i64::from(most),
    );
    Ok(query.fetch_all(&mut *tx.db).await?)
}

/// A message's record, and the message as it arrived.
pub async fn read(tx: &mut Transaction<'_>, id: i64) -> Outcome<(Summary, Vec<u8>), StaffRefusal> {
    let summary = list(tx, None, Some(id), 1)
        .await?
        .pop()
        .ok_or(StaffRefusal::NotFound(id))?;
    Ok((
        summary,
        sqlx::query_scalar!("SELECT raw FROM intake.message WHERE id = $1", id)
            .fetch_one(&mut *tx.db)
            .await?,
    ))
}

/// Staff settle only what needs a person: the wording, and a near match. All else is judged again, as
/// the contact may have changed meanwhile. It gives the contact that is validated, or none for a public request.
pub async fn approve(
    tx: &mut Transaction<'_>,
    id: i64,
    handle: Option<&Handle>,
) -> Outcome<Option<Handle>, StaffRefusal> {
    let (message, mut finding) = waiting(tx, id).await?;
    finding.handle = match (finding.handle.take(), handle) {
        _ if finding.public_request.is_some() => None,
        (Some(named), Some(given)) if named != *given => {
            return Err(StaffRefusal::OtherHandle(named).into());
        }
        (named, given) => Some(named.or(given.cloned()).ok_or(StaffRefusal::NoHandle)?),
    };
    let mut judgment = judge(tx, &message, &finding).await?;
    match judgment.result {
        Ok(()) | Err(RejectionReason::OtherWords | RejectionReason::NearlyMatches) => {
            judgment.result = Ok(())
        }
        Err(reason) => return Err(StaffRefusal::Unproven(reason).into()),
    }
    conclude(tx, &message, &finding, judgment, Some("")).await?;
    Ok(finding.handle)
}

/// The note goes to the contact.
pub async fn reject(tx: &mut Transaction<'_>, id: i64, note: &str) -> Outcome<(), StaffRefusal> {
    let note = field::line(note, 1000).map_err(StaffRefusal::Note)?;
    let (message, finding) = waiting(tx, id).await?;
    let mut judgment = judge(tx, &message, &finding).await?;
    judgment.result = Err(RejectionReason::Rejected);
    Ok(conclude(tx, &message, &finding, judgment, Some(&note))
        .await
        .map(drop)?)
}

async fn waiting(tx: &mut Transaction<'_>, id: i64) -> Outcome<(Stored, Finding), StaffRefusal> {
    let mut message = lock(tx, id).await?.ok_or(StaffRefusal::NotFound(id))?;
    let finding = message
        .finding
        .take()
        .filter(|_| message.verdict == Verdict::NeedsStaff);
    let finding = finding.ok_or(StaffRefusal::NotWaiting(id, message.verdict))?;
    Ok((message, finding))
}
