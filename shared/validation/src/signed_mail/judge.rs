//! Compares an examined message with its contact, validates it or not, and tells it the result.

use std::time::Duration;

use matrika_identity::validated::{Validation, ValidationMethod};
use matrika_identity::{signer, validated};
use matrika_registry::ContactData;
use matrika_registry::public_request::{PublicRequest, RequestState};
use matrika_store::outbox::Message;
use matrika_store::settings::ValidationSettings;
use matrika_store::{DbResult, Transaction, outbox};
use matrika_value::{Handle, RejectionReason, Signer, Time};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;

use super::SignedPublicRequest;
use super::signed_public_request::Examined;
use crate::Verdict;

/// How far a signer's clock may run ahead.
const CLOCK_SKEW: Duration = Duration::from_mins(5);
/// Most waits end in seconds, and need no mail.
const WAIT_WORTH_TELLING: Duration = Duration::from_mins(15);

/// What `smimed` made of a message, knowing nothing of the registry.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The contact that the text names. Without a proof, anyone may have written it.
    pub handle: Option<Handle>,
    /// The From address. It proves nothing, but may show whom to tell.
    pub from: Option<String>,
    /// A bounce, an absence notice or list mail, which must never be answered.
    pub is_automatic: bool,
    /// Set if it is about a public request.
    #[serde(rename = "errand")]
    pub public_request: Option<SignedPublicRequest>,
    pub proof: Result<Proof, RejectionReason>,
}

/// A text signed with a good qualified certificate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof {
    pub signer: Signer,
    pub signed_at: Option<Time>,
    /// The hash of the request code in the text.
    pub code_hash: Option<[u8; 32]>,
    /// The declaration is in the usual words.
    pub is_usual: bool,
    /// Of the key, the content and the time; not of the signature's bytes, which anyone can vary.
    pub digest: [u8; 32],
}

/// A message whose row this transaction has locked.
pub(crate) struct Stored {
    pub id: i64,
    pub verdict: Verdict,
    pub finding: Option<Finding>,
    received_at: Time,
    told: Option<String>,
}

/// A contact that cannot change until this transaction ends.
#[derive(Deserialize)]
pub(crate) struct Candidate {
    handle: Handle,
    data: ContactData,
    described_at: Time,
    account_id: Option<i64>,
    code_issued_at: Option<Time>,
}

pub(crate) struct Judgment {
    contact: Option<Candidate>,
    request: Option<PublicRequest>,
    pub result: Result<(), RejectionReason>,
}

/// Gives the verdict, which is the earlier one if another instance was faster.
pub async fn decide(
    tx: &mut Transaction<'_>,
    id: i64,
    finding: &Finding,
) -> DbResult<Option<Verdict>> {
    let Some(message) = lock(tx, id).await? else {
        return Ok(None);
    };
    if !matches!(message.verdict, Verdict::Queued | Verdict::Waiting) {
        return Ok(Some(message.verdict));
    }
    let judgment = judge(tx, &message, finding).await?;
    conclude(tx, &message, finding, judgment, None)
        .await
        .map(Some)
}

pub(crate) async fn lock(tx: &mut Transaction<'_>, id: i64) -> DbResult<Option<Stored>> {
    let row = sqlx::query!(
        r#"SELECT outcome, finding AS "finding: Json<Finding>", received_at, told FROM intake.message WHERE id = $1 FOR UPDATE"#,
        id
    );
    Ok(row.fetch_optional(&mut *tx.db).await?.and_then(|row| {
        let finding = row.finding.map(|finding| finding.0);
        Some(Stored {
            id,
            verdict: row.outcome.parse().ok()?,
            finding,
            received_at: row.received_at,
            told: row.told,
        })
    }))
}

pub(crate) async fn judge(
    tx: &mut Transaction<'_>,
    message: &Stored,
    finding: &Finding,
) -> DbResult<Judgment> {
    let (contact, request, of_public_request) = match &finding.public_request {
        Some(public_request) => {
            let Examined {
                request,
                contact,
                result,
            } = public_request.examine(tx, finding).await?;
            let contact = contact.map(|(handle, data)| Candidate {
                handle,
                data,
                described_at: tx.now,
                account_id: None,
                code_issued_at: None,
            });
            (contact, request, Some(result))
        }
        None => (candidate(tx, finding).await?, None, None),
    };
    let result = match &finding.proof {
        Err(reason) => Err(*reason),
        Ok(proof) if has_come_before(tx, message, proof).await? => {
            Err(RejectionReason::AlreadyUsed)
        }
        Ok(_) if let Some(result) = of_public_request => result,
        Ok(_) if finding.handle.is_none() => Err(RejectionReason::OtherWords),
        Ok(proof) => match contact
            .as_ref()
            .filter(|contact| Some(&contact.handle) == finding.handle.as_ref())
        {
            Some(contact) => proves(proof, contact, message.received_at, &tx.settings.validation),
            None => Err(RejectionReason::UnknownContact),
        },
    };
    Ok(Judgment {
        contact,
        request,
        result,
    })
}

/// A reason that staff may overrule comes only if there is no other.
fn proves(
    proof: &Proof,
    contact: &Candidate,
    received_at: Time,
    settings: &ValidationSettings,
) -> Result<(), RejectionReason> {
    let likeness = signer::check(&proof.signer, &contact.data);
    if likeness != Err(RejectionReason::NearlyMatches) {
        likeness?;
    }
    contact.account_id.ok_or(RejectionReason::NotIdentified)?;
    let is_within = |time: &Time, age: Duration| {
        *time + age >= received_at && *time <= received_at + CLOCK_SKEW
    };
    let by_time = proof
        .signed_at
        .filter(|time| is_within(time, settings.signature_lifetime));
    let by_code = contact
        .code_issued_at
        .filter(|time| is_within(time, settings.code_lifetime));
    if by_time
        .max(by_code)
        .ok_or(RejectionReason::NotFresh)?
        .min(received_at)
        <= contact.described_at
    {
        return Err(RejectionReason::Outdated);
    }
    if proof.is_usual {
        likeness
    } else {
        Err(RejectionReason::OtherWords)
    }
}

/// The contact that the text names, or else the one identity that has the sender's address.
async fn candidate(tx: &mut Transaction<'_>, finding: &Finding) -> DbResult<Option<Candidate>> {
    let id = sqlx::query_scalar!(
        "SELECT coalesce((SELECT id FROM registry.object WHERE key = $1 AND kind = 'contact'),
                         (SELECT min(c.id) FROM registry.contact c JOIN identity.account a ON a.contact_id = c.id
                          WHERE lower(c.email) = lower($2) HAVING count(*) = 1))",
        finding.handle.as_ref().map(Handle::key),
        finding.from,
    );
    let id = id.fetch_one(&mut *tx.db).await?;
    let query = sqlx::query_scalar!(
        r#"SELECT json_build_object(
               'data', c, 'described_at', c.described_at, 'account_id', a.id,
               'handle', (SELECT handle FROM registry.object WHERE id = c.id),
               'code_issued_at', (SELECT issued_at FROM identity.validation_code WHERE account_id = a.id AND code_hash = $2)
           ) AS "candidate!: Json<Candidate>"
           FROM registry.contact c LEFT JOIN identity.account a ON a.contact_id = c.id WHERE c.id = $1 FOR NO KEY UPDATE OF c"#,
        id,
        finding
            .proof
            .as_ref()
            .ok()
            .and_then(|proof| proof.code_hash.as_ref())
            .map(|hash| &hash[..]),
    );
    Ok(query
        .fetch_optional(&mut *tx.db)
        .await?
        .map(|candidate| candidate.0))
}

/// Another copy has validated, waits for staff, or was rejected by them.
async fn has_come_before(
    tx: &mut Transaction<'_>,
    message: &Stored,
    proof: &Proof,
) -> DbResult<bool> {
    let query = sqlx::query_scalar!(
        r#"SELECT EXISTS (SELECT FROM intake.message WHERE digest = $1 AND id <> $2
                          AND (outcome IN ('validated', 'accepted') OR reason = 'rejected' OR (outcome = 'needs-staff' AND $3))) AS "found!""#,
        &proof.digest[..],
        message.id,
        message.verdict != Verdict::NeedsStaff,
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

/// `note` is set when a member of staff decides.
pub(crate) async fn conclude(
    tx: &mut Transaction<'_>,
    message: &Stored,
    finding: &Finding,
    judgment: Judgment,
    note: Option<&str>,
) -> DbResult<Verdict> {
    let (
        Judgment {
            contact,
            request,
            mut result,
        },
        now,
    ) = (judgment, tx.now);
    if let Some(request) = request.as_ref().filter(|_| result.is_ok())
        && !request
            .advance(tx, RequestState::Open, RequestState::Signed)
            .await?
    {
        result = Err(RejectionReason::UnknownRequest);
    }
    let reason = result.err();
    let verdict = reason.map_or(
        if request.is_some() {
            Verdict::Accepted
        } else {
            Verdict::Validated
        },
        Verdict::of,
    );
    if let (
        Verdict::Validated,
        Some(Candidate {
            handle,
            account_id: Some(account_id),
            ..
        }),
    ) = (verdict, &contact)
    {
        validated::store(
            tx,
            handle,
            *account_id,
            &Validation {
                method: ValidationMethod::SignedMail,
                checked_birth_date: None,
            },
        )
        .await?;
    }
    let waited = (now - message.received_at).to_std().unwrap_or_default();
    let is_news = reason != Some(RejectionReason::AlreadyUsed)
        && (verdict != Verdict::Waiting || waited >= WAIT_WORTH_TELLING);
    let news = is_news.then(|| reason.map_or("validated", RejectionReason::code));
    let is_repeat = sqlx::query_scalar!(
        r#"UPDATE intake.message this
           SET outcome = $2, reason = $3, next_try_at = $4, claims = 0, handle = $5, finding = $6, digest = coalesce($7, sha256(raw)),
               told = coalesce($8, told), decided_at = $9, decided_by = $10, note = $11
           WHERE id = $1
           RETURNING EXISTS (SELECT FROM intake.message WHERE digest = this.digest AND id <> $1 AND told = $8) AS "repeat!""#,
        message.id,
        verdict.to_string(),
        reason.map(RejectionReason::code),
        (verdict == Verdict::Waiting)
            .then(|| now + waited.clamp(Duration::from_secs(5), Duration::from_hours(1))),
        contact.as_ref().map(|contact| contact.handle.as_str()),
        Json(finding) as _,
        finding.proof.as_ref().ok().map(|proof| &proof.digest[..]),
        news,
        now,
        note.and(tx.request.actor.as_deref()),
        note,
    );
    let is_repeat = is_repeat.fetch_one(&mut *tx.db).await? || message.told.as_deref() == news;
    if let Some(contact) = contact.filter(|_| is_news && !is_repeat && !finding.is_automatic) {
        let (reference, note) = (message.id, note.map(Into::into));
        let mail = match (&finding.public_request, reason) {
            (None, _) => Message::Verdict {
                handle: contact.handle.clone(),
                reference,
                reason,
                note,
            },
            (Some(public_request), Some(reason)) => Message::Unconfirmed {
                code: public_request.code.clone(),
                reference,
                reason,
                note,
            },
            // The contacts are told when it is carried out.
            (Some(_), None) => return Ok(verdict),
        };
        tell(tx, &contact, finding, mail).await?;
    }
    Ok(verdict)
}

/// Anyone can name a contact in a message, so what strangers cause has its own quota and cannot use up the owner's.
async fn tell(
    tx: &mut Transaction<'_>,
    contact: &Candidate,
    finding: &Finding,
    mail: Message,
) -> DbResult<()> {
    let is_owner = finding
        .proof
        .as_ref()
        .is_ok_and(|proof| signer::has_email_of(&proof.signer, &contact.data));
    if let Some(counter) = tx.counter(
        &format!("verdict {} {is_owner}", contact.handle.key()),
        tx.settings.validation.result_mails,
    ) && counter.charge(tx.db, tx.now).await?.is_err()
    {
        return Ok(());
    }
    outbox::mail(tx, std::slice::from_ref(&contact.data.email), &mail).await
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;
    use matrika_value::Address;

    use super::*;

    /// Each time is in seconds before the message arrived.
    fn verdict(
        signed: Option<i64>,
        code: Option<i64>,
        changed: i64,
    ) -> Result<(), RejectionReason> {
        let received_at: Time = "2026-04-17T10:00:00Z".parse().unwrap();
        let ago = |seconds| received_at - TimeDelta::seconds(seconds);
        let signer = Signer {
            given_name: "Eva".into(),
            surname: "Malá".into(),
            emails: vec!["e@a.cz".into()],
            ..Signer::default()
        };
        let proof = Proof {
            signer,
            signed_at: signed.map(ago),
            code_hash: None,
            is_usual: true,
            digest: [0; 32],
        };
        let data = ContactData::new("Eva Malá", Address::default(), "e@a.cz");
        let contact = Candidate {
            handle: Handle::default(),
            data,
            described_at: ago(changed),
            account_id: Some(1),
            code_issued_at: code.map(ago),
        };
        proves(
            &proof,
            &contact,
            received_at,
            &ValidationSettings::default(),
        )
    }

    #[test]
    fn a_request_must_be_recent_and_provably_newer_than_the_contacts_last_change() {
        const DAY: i64 = 86_400;
        for (signed, code, changed, expected) in [
            (Some(14 * DAY), None, 99 * DAY, Ok(())),
            (
                Some(14 * DAY + 1),
                None,
                99 * DAY,
                Err(RejectionReason::NotFresh),
            ),
            (Some(-300), None, 1, Ok(())),
            (Some(-301), None, 1, Err(RejectionReason::NotFresh)),
            (None, None, 99 * DAY, Err(RejectionReason::NotFresh)),
            (Some(60), None, 61, Ok(())),
            (Some(60), None, 60, Err(RejectionReason::Outdated)),
            (Some(-200), None, -100, Err(RejectionReason::Outdated)),
            (None, Some(30 * DAY), 99 * DAY, Ok(())),
            (Some(99 * DAY), Some(60), 61, Ok(())),
            (
                None,
                Some(30 * DAY + 1),
                99 * DAY,
                Err(RejectionReason::NotFresh),
            ),
            (None, Some(60), 59, Err(RejectionReason::Outdated)),
        ] {
            assert_eq!(
                verdict(signed, code, changed),
                expected,
                "{signed:?} {code:?} {changed}"
            );
        }
    }
}
