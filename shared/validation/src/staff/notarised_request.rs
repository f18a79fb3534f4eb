//! A public request that has come on paper, with a certified signature.

use matrika_registry::public_request::PublicRequest;
use matrika_registry::{ObjectOutcome, object};
use matrika_store::Transaction;
use matrika_value::{FieldErrors, Handle, Problem};

use super::archive::Scans;
use crate::paper::Checklist;

/// Carries the request out and archives its papers, if they show that this contact of its object signed it.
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
    let today = tx.settings.today(tx.now);
    checklist
        .check_papers(
            errors,
            is_organization,
            scans,
            today,
            tx.settings.validation.paper_months,
        )
        .into_result()?;

    request.grant(tx, &object, signer).await?;
    Ok(scans.store(tx, &request.object).await?)
}
