//! Acts on a judgment: validates the contact or confirms the public request, records the verdict,
//! and mails it to the contact.

use std::time::Duration;

use matrika_identity::validated::{self, Validation, ValidationMethod};
use matrika_registry::public_request::RequestState;
use matrika_store::{DbResult, Transaction};
use matrika_value::RejectionReason;
use sqlx::types::Json;

use super::finding::Finding;
use super::judge::{Candidate, Judgment, judge};
use super::notice::Notice;
use super::queue::{self, LockedMessage};
use crate::Verdict;

/// How long a message waits for a revocation list before the contact is told so. Most waits end in
/// seconds, and need no mail.
const MIN_WAIT_TO_NOTIFY: Duration = Duration::from_mins(15);
const MIN_RETRY_DELAY: Duration = Duration::from_secs(5);
const MAX_RETRY_DELAY: Duration = Duration::from_hours(1);

#[derive(Clone, Copy)]
pub(super) enum DecidedBy<'a> {
    /// `smimed`, with no person involved.
    Examiner,
    /// The member of staff who makes this request. Their note goes to the contact.
    Staff { note: &'a str },
}

/// The verdict on one message, with all that is recorded and mailed along with it.
struct VerdictRecord<'a> {
    message: &'a LockedMessage,
    finding: &'a Finding,
    contact: Option<&'a Candidate>,
    verdict: Verdict,
    reason: Option<RejectionReason>,
    /// How long ago the message arrived.
    age: Duration,
    staff_note: Option<&'a str>,
}

/// Judges an examined message, and acts on the result. If another instance was faster, this returns
/// its verdict and does nothing. Returns `None` if there is no such message.
pub async fn decide(
    tx: &mut Transaction<'_>,
    id: i64,
    finding: &Finding,
) -> DbResult<Option<Verdict>> {
    let Some(message) = queue::lock(tx, id).await? else {
        return Ok(None);
    };
    if !matches!(message.verdict, Verdict::Queued | Verdict::Waiting) {
        return Ok(Some(message.verdict));
    }

    let judgment = judge(tx, &message, finding).await?;
    let verdict = apply(tx, &message, finding, judgment, DecidedBy::Examiner).await?;
    Ok(Some(verdict))
}

/// Carries out a judgment, records its verdict, and notifies the contact if the result is new.
pub(super) async fn apply(
    tx: &mut Transaction<'_>,
    message: &LockedMessage,
    finding: &Finding,
    judgment: Judgment,
    decided_by: DecidedBy<'_>,
) -> DbResult<Verdict> {
    let outcome = carry_out(tx, &judgment).await?;
    let decision = VerdictRecord {
        message,
        finding,
        contact: judgment.contact.as_ref(),
        verdict: outcome.unwrap_or_else(Verdict::of),
        reason: outcome.err(),
        age: (tx.now - message.received_at).to_std().unwrap_or_default(),
        staff_note: match decided_by {
            DecidedBy::Examiner => None,
            DecidedBy::Staff { note } => Some(note),
        },
    };

    let duplicate_already_notified = decision.record(tx).await?;

    let notice = decision.notice();
    let is_repeat = duplicate_already_notified || message.last_notice.as_deref() == notice;
    if notice.is_some() && !is_repeat && !finding.is_automatic {
        let notice = Notice {
            message_id: message.id,
            finding,
            reason: decision.reason,
            staff_note: decision.staff_note,
        };
        notice.send(tx, decision.contact).await?;
    }
    Ok(decision.verdict)
}

/// Confirms the public request or validates the contact, if the judgment allows it.
async fn carry_out(
    tx: &mut Transaction<'_>,
    judgment: &Judgment,
) -> DbResult<Result<Verdict, RejectionReason>> {
    if let Err(reason) = judgment.result {
        return Ok(Err(reason));
    }

    if let Some(request) = &judgment.request {
        let was_open = request
            .advance(tx, RequestState::Open, RequestState::Signed)
            .await?;
        if !was_open {
            return Ok(Err(RejectionReason::UnknownRequest));
        }
        return Ok(Ok(Verdict::Accepted));
    }

    if let Some(contact) = &judgment.contact
        && let Some(account_id) = contact.account_id
    {
        let validation = Validation {
            method: ValidationMethod::SignedMail,
            checked_birth_date: None,
        };
        validated::store(tx, &contact.handle, account_id, &validation).await?;
    }
    Ok(Ok(Verdict::Validated))
}

impl VerdictRecord<'_> {
    /// The code of the result to report to the contact. A replay and a short wait are not reported.
    fn notice(&self) -> Option<&'static str> {
        let is_short_wait = self.verdict == Verdict::Waiting && self.age < MIN_WAIT_TO_NOTIFY;
        match self.reason {
            None => Some("validated"),
            Some(RejectionReason::AlreadyUsed) => None,
            Some(_) if is_short_wait => None,
            Some(reason) => Some(reason.code()),
        }
    }

    /// Stores the verdict. Returns whether a copy of the message has caused the same notice before.
    async fn record(&self, tx: &mut Transaction<'_>) -> DbResult<bool> {
        // Waiting as long again as the message's age makes the back-off exponential.
        let retry_delay = self.age.clamp(MIN_RETRY_DELAY, MAX_RETRY_DELAY);
        let next_try_at = (self.verdict == Verdict::Waiting).then_some(tx.now + retry_delay);
        let proof = self.finding.proof.as_ref().ok();
        let staff_member = match self.staff_note {
            Some(_) => tx.request.actor.as_deref(),
            None => None,
        };

        let query = sqlx::query_file_scalar!(
            "src/signed_mail/sql/record_verdict.sql",
            self.message.id,
            self.verdict.to_string(),
            self.reason.map(RejectionReason::code),
            next_try_at,
            self.contact.map(|contact| contact.handle.as_str()),
            Json(self.finding) as _,
            proof.map(|proof| &proof.digest[..]),
            self.notice(),
            tx.now,
            staff_member,
            self.staff_note,
        );
        Ok(query.fetch_one(&mut *tx.db).await?)
    }
}
