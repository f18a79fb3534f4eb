//! Confirms a public request that has come on paper, with a certified signature.

use matrika_registry::public_request::PublicRequest;
use matrika_registry::{ObjectOutcome, object};
use matrika_store::Transaction;
use matrika_value::{FieldErrors, Handle, Problem};

use crate::paper::archive::Scans;
use crate::paper::{Checklist, Requirements};

/// Carries the request out and archives its papers, if they show that `signer` signed it. The
/// signer must be one of the contacts of the request's object.
pub async fn confirm(
    tx: &mut Transaction<'_>,
    request: &PublicRequest,
    signer: &Handle,
    is_certified: bool,
    checklist: &Checklist,
    scans: &Scans,
) -> ObjectOutcome<()> {
    let object = object::lock(tx, &request.object).await?;
    let signers = request.signers(tx).await?;
    let contact = signers.into_iter().find(|(handle, _)| handle == signer);

    let mut errors = FieldErrors::default();
    if contact.is_none() {
        errors.add("signer", signer, Problem::NotListed);
    }
    errors.require("certified", is_certified);
    let is_organization = contact.is_some_and(|(_, data)| data.organization.is_some());
    let requirements = Requirements::new(tx, is_organization);
    checklist.check_papers(&requirements, scans, &mut errors);
    errors.into_result()?;

    request.grant(tx, &object, signer).await?;
    scans.store(tx, &request.object).await?;
    Ok(())
}
