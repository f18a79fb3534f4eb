//! A signed mail that confirms a public request, and validates nobody.

use matrika_identity::signer;
use matrika_registry::public_request::{PublicRequest, RequestState};
use matrika_registry::{ContactData, public_request};
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, PublicAction, RejectionReason, without_accents};
use serde::{Deserialize, Serialize};

use super::{Finding, Proof};

/// What the text says. It repeats the request, so that nobody can be talked into signing a bare code.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SignedPublicRequest {
    pub code: String,
    /// Only its letters and digits.
    pub object: String,
    pub action: Option<PublicAction>,
}

pub(super) struct Examined {
    pub request: Option<PublicRequest>,
    /// The one of the object's contacts who signed it, or else who seems to have sent it.
    pub contact: Option<(Handle, ContactData)>,
    pub result: Result<(), RejectionReason>,
}

impl SignedPublicRequest {
    pub(super) async fn examine(
        &self,
        tx: &mut Transaction<'_>,
        finding: &Finding,
    ) -> DbResult<Examined> {
        let request = public_request::find(tx, &self.code).await?;
        let mut contacts = match &request {
            Some(request) => request.signers(tx).await?,
            None => Vec::new(),
        };
        let likeness = |data: &ContactData| {
            signer::check(
                &finding.proof.as_ref().map_err(|reason| *reason)?.signer,
                data,
            )
        };
        let is_sender = |data: &ContactData| {
            data.emails().any(|email| {
                finding
                    .from
                    .as_ref()
                    .is_some_and(|from| from.eq_ignore_ascii_case(email))
            })
        };
        contacts.retain(|(_, data)| {
            is_sender(data)
                || finding
                    .proof
                    .as_ref()
                    .is_ok_and(|proof| signer::has_email_of(&proof.signer, data))
        });
        let contact = contacts.into_iter().min_by_key(|(_, data)| {
            (
                likeness(data).is_err(),
                likeness(data) != Err(RejectionReason::NearlyMatches),
            )
        });
        let result = match (
            &finding.proof,
            request
                .as_ref()
                .filter(|request| request.state == RequestState::Open),
        ) {
            (Err(reason), _) => Err(*reason),
            (_, None) => Err(RejectionReason::UnknownRequest),
            (Ok(proof), Some(request)) => self.proves(
                proof,
                request,
                contact.as_ref().map(|(_, data)| likeness(data)),
            ),
        };
        Ok(Examined {
            request,
            contact,
            result,
        })
    }

    /// The code is its own proof of freshness.
    fn proves(
        &self,
        proof: &Proof,
        request: &PublicRequest,
        likeness: Option<Result<(), RejectionReason>>,
    ) -> Result<(), RejectionReason> {
        let object =
            without_accents(&request.object.key()).replace(|c: char| !c.is_alphanumeric(), "");
        if self.action.is_some_and(|action| action != request.action)
            || !self.object.is_empty() && self.object != object
        {
            return Err(RejectionReason::UnknownRequest);
        }
        let likeness = likeness
            .filter(|likeness| matches!(likeness, Ok(()) | Err(RejectionReason::NearlyMatches)))
            .ok_or(RejectionReason::NotAContact)?;
        if proof.is_usual && self.action.is_some() && !self.object.is_empty() {
            likeness
        } else {
            Err(RejectionReason::OtherWords)
        }
    }
}
