//! Compares a finding with the registry, and works out whether the message can be accepted. Nothing
//! is written here.

use std::time::Duration;

use matrika_identity::signer;
use matrika_registry::ContactData;
use matrika_registry::public_request::PublicRequest;
use matrika_store::settings::ValidationSettings;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, RejectionReason, Time};
use serde::Deserialize;
use sqlx::types::Json;

use super::finding::{Finding, Proof, SignedPublicRequest};
use super::public_request;
use super::queue::LockedMessage;
use crate::Verdict;

/// How far a signer's clock may run ahead of ours.
const CLOCK_SKEW: Duration = Duration::from_mins(5);

/// How long a message waits for its certificate's revocation status, before staff take over.
const MAX_WAIT: Duration = Duration::from_hours(24);

/// The contact that a message concerns. For a validation, it is locked until the transaction ends.
#[derive(Deserialize)]
pub(super) struct Candidate {
    pub handle: Handle,
    pub data: ContactData,
    /// When the contact's name, organisation or address last changed.
    described_at: Time,
    /// The contact's account, if it is an identity.
    pub account_id: Option<i64>,
    /// When the code in the message was issued, if it is this account's current code.
    code_issued_at: Option<Time>,
}

pub(super) struct Judgment {
    /// The contact to notify, and to validate if the message is an accepted request for that.
    pub contact: Option<Candidate>,
    /// The public request that the message confirms.
    pub request: Option<PublicRequest>,
    pub result: Result<(), RejectionReason>,
}

pub(super) async fn judge(
    tx: &mut Transaction<'_>,
    message: &LockedMessage,
    finding: &Finding,
) -> DbResult<Judgment> {
    let mut judgment = match &finding.public_request {
        Some(signed) => judge_public_request(tx, signed, finding).await?,
        None => judge_validation(tx, message, finding).await?,
    };

    // There is no point in waiting for a message that is refused anyway.
    let is_refused = judgment
        .result
        .is_err_and(|reason| Verdict::of(reason) == Verdict::Refused);
    if let Ok(proof) = &finding.proof
        && proof.is_revocation_unknown
        && !is_refused
    {
        judgment.result = Err(if tx.now < message.received_at + MAX_WAIT {
            RejectionReason::RevocationUnknown
        } else {
            RejectionReason::RevocationUnanswered
        });
    }

    if let Ok(proof) = &finding.proof
        && is_replay(tx, message, proof).await?
    {
        judgment.result = Err(RejectionReason::AlreadyUsed);
    }
    Ok(judgment)
}

async fn judge_public_request(
    tx: &mut Transaction<'_>,
    signed: &SignedPublicRequest,
    finding: &Finding,
) -> DbResult<Judgment> {
    let confirmation = public_request::check(tx, signed, finding).await?;

    // This contact is only ever notified, so the fields for validation are placeholders.
    let contact = confirmation.contact.map(|(handle, data)| Candidate {
        handle,
        data,
        described_at: tx.now,
        account_id: None,
        code_issued_at: None,
    });
    Ok(Judgment {
        contact,
        request: confirmation.request,
        result: confirmation.result,
    })
}

async fn judge_validation(
    tx: &mut Transaction<'_>,
    message: &LockedMessage,
    finding: &Finding,
) -> DbResult<Judgment> {
    let contact = lock_candidate(tx, finding).await?;

    // A contact that was found only by the sender's address is notified, but never validated.
    let named_contact = contact
        .as_ref()
        .filter(|contact| finding.handle.as_ref() == Some(&contact.handle));
    let result = match (&finding.proof, named_contact) {
        (Err(reason), _) => Err(*reason),
        (Ok(_), None) if finding.handle.is_none() => Err(RejectionReason::OtherWords),
        (Ok(_), None) => Err(RejectionReason::UnknownContact),
        (Ok(proof), Some(contact)) => {
            check_proof(proof, contact, message.received_at, &tx.settings.validation)
        }
    };
    Ok(Judgment {
        contact,
        request: None,
        result,
    })
}

/// Checks that the proof validates this contact. The reasons that staff may overrule, other wording
/// and a near match, are returned only if nothing else is wrong.
fn check_proof(
    proof: &Proof,
    contact: &Candidate,
    received_at: Time,
    settings: &ValidationSettings,
) -> Result<(), RejectionReason> {
    let signer_match = signer::check_known_owner(&proof.signer, &contact.data);
    if let Err(reason) = signer_match
        && reason != RejectionReason::NearlyMatches
    {
        return Err(reason);
    }
    if contact.account_id.is_none() {
        return Err(RejectionReason::NotIdentified);
    }

    // The contact's address in the certificate shows that the signer is its owner, and no namesake.
    // Failing that, a code does, since only the owner can get one.
    let has_email = !proof.signer.emails.is_empty();
    if !has_email && code_issued_at(contact, received_at, settings).is_none() {
        return Err(RejectionReason::NeedsCode);
    }
    check_freshness(proof, contact, received_at, settings)?;

    // But an owner can pass a code to a namesake, whose other sentences may show that they were misled.
    let is_clear = proof.has_standard_wording || (proof.has_other_sentences && has_email);
    if !is_clear {
        return Err(RejectionReason::OtherWords);
    }
    signer_match
}

/// Checks that the signature is recent, and newer than the contact's last change. Either the
/// signing time or the request code in the text can show when it was made.
fn check_freshness(
    proof: &Proof,
    contact: &Candidate,
    received_at: Time,
    settings: &ValidationSettings,
) -> Result<(), RejectionReason> {
    let signed_at = proof
        .signed_at
        .filter(|&time| is_recent(time, settings.signature_lifetime, received_at));
    let latest = signed_at
        .max(code_issued_at(contact, received_at, settings))
        .ok_or(RejectionReason::NotFresh)?;

    // Whatever the signer's clock says, the signature was made before the message arrived.
    let made_at = latest.min(received_at);
    if made_at <= contact.described_at {
        return Err(RejectionReason::Outdated);
    }
    Ok(())
}

/// When the code in the message was issued, if it is current.
fn code_issued_at(
    contact: &Candidate,
    received_at: Time,
    settings: &ValidationSettings,
) -> Option<Time> {
    contact
        .code_issued_at
        .filter(|&time| is_recent(time, settings.code_lifetime, received_at))
}

fn is_recent(time: Time, max_age: Duration, received_at: Time) -> bool {
    time + max_age >= received_at && time <= received_at + CLOCK_SKEW
}

/// Locks the contact that the text names, or else the only identity with the sender's address.
async fn lock_candidate(
    tx: &mut Transaction<'_>,
    finding: &Finding,
) -> DbResult<Option<Candidate>> {
    let find = sqlx::query_file_scalar!(
        "src/signed_mail/sql/find_candidate.sql",
        finding.handle.as_ref().map(Handle::key),
        finding.from,
    );
    let contact_id = find.fetch_one(&mut *tx.db).await?;

    let proof = finding.proof.as_ref().ok();
    let code_hash = proof.and_then(|proof| proof.code_hash.as_ref());
    let lock = sqlx::query_file_scalar!(
        "src/signed_mail/sql/lock_candidate.sql",
        contact_id,
        code_hash.map(|hash| &hash[..]),
    );
    let row = lock.fetch_optional(&mut *tx.db).await?;
    Ok(row.map(|Json(candidate)| candidate))
}

/// Whether another copy of this signature has been accepted, waits for staff, or was rejected by
/// them.
async fn is_replay(
    tx: &mut Transaction<'_>,
    message: &LockedMessage,
    proof: &Proof,
) -> DbResult<bool> {
    let query = sqlx::query_file_scalar!(
        "src/signed_mail/sql/is_replay.sql",
        &proof.digest[..],
        message.id,
        message.verdict != Verdict::NeedsStaff,
    );
    Ok(query.fetch_one(&mut *tx.db).await?)
}

#[cfg(test)]
mod tests {
    use chrono::TimeDelta;
    use matrika_value::{Address, Signer};

    use super::*;

    /// Checks a proof, given when it was signed, when its code was issued and when the contact last
    /// changed. Each time is in seconds before the message arrived.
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
            has_standard_wording: true,
            has_other_sentences: false,
            is_revocation_unknown: false,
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
        check_proof(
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
