//! Checks a signed mail that confirms a public request. Such a mail validates nobody.

use matrika_identity::signer;
use matrika_registry::public_request::{PublicRequest, RequestState};
use matrika_registry::{ContactData, public_request};
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, RejectionReason, without_accents};

use super::finding::{Finding, SignedPublicRequest};

/// How a signed mail compares with the public request whose code it gives.
pub(super) struct Confirmation {
    pub request: Option<PublicRequest>,
    /// The object's contact who signed the mail, or else the one who seems to have sent it.
    pub contact: Option<(Handle, ContactData)>,
    pub result: Result<(), RejectionReason>,
}

/// How well the person in the certificate matches a contact, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SignerMatch {
    Exact,
    Near,
    Mismatch,
}

pub(super) async fn check(
    tx: &mut Transaction<'_>,
    signed: &SignedPublicRequest,
    finding: &Finding,
) -> DbResult<Confirmation> {
    let request = public_request::find(tx, &signed.code).await?;
    let contacts = match &request {
        Some(request) => request.signers(tx).await?,
        None => Vec::new(),
    };
    let contact = contacts
        .into_iter()
        .filter(|(_, data)| {
            finding.claims_to_be_from(data) || finding.is_signed_with_email_of(data)
        })
        .min_by_key(|(_, data)| match_signer(finding, data));

    let contact_data = contact.as_ref().map(|(_, data)| data);
    let result = check_proof(signed, finding, request.as_ref(), contact_data);
    Ok(Confirmation {
        request,
        contact,
        result,
    })
}

/// Checks that a contact of the object has signed this very request. The age of the signature is
/// not checked, because the request's code is its own proof of freshness.
fn check_proof(
    signed: &SignedPublicRequest,
    finding: &Finding,
    request: Option<&PublicRequest>,
    contact: Option<&ContactData>,
) -> Result<(), RejectionReason> {
    let proof = finding.proof.as_ref().map_err(|reason| *reason)?;
    let request = request.ok_or(RejectionReason::UnknownRequest)?;
    if request.state != RequestState::Open || contradicts(signed, request) {
        return Err(RejectionReason::UnknownRequest);
    }

    let contact = contact.ok_or(RejectionReason::NotAContact)?;
    let repeats_request = signed.action.is_some() && !signed.object.is_empty();
    let is_clear = proof.has_standard_wording && repeats_request;
    match match_signer(finding, contact) {
        SignerMatch::Mismatch => Err(RejectionReason::NotAContact),
        _ if !is_clear => Err(RejectionReason::OtherWords),
        SignerMatch::Near => Err(RejectionReason::NearlyMatches),
        SignerMatch::Exact => Ok(()),
    }
}

/// Whether the text names another action or another object than the request has.
fn contradicts(signed: &SignedPublicRequest, request: &PublicRequest) -> bool {
    let object = without_accents(&request.object.key()).replace(|c: char| !c.is_alphanumeric(), "");
    let names_other_action = signed.action.is_some_and(|action| action != request.action);
    let names_other_object = !signed.object.is_empty() && signed.object != object;
    names_other_action || names_other_object
}

fn match_signer(finding: &Finding, contact: &ContactData) -> SignerMatch {
    let Ok(proof) = &finding.proof else {
        return SignerMatch::Mismatch;
    };
    match signer::check(&proof.signer, contact) {
        Ok(()) => SignerMatch::Exact,
        Err(RejectionReason::NearlyMatches) => SignerMatch::Near,
        Err(_) => SignerMatch::Mismatch,
    }
}
