//! A public request that has come on paper, with a certified signature.

use matrika_registry::public_request::PublicRequest;
use matrika_registry::{ObjectOutcome, object};
use matrika_store::Work;
use matrika_value::{Faults, Handle, Problem};

use super::archive::Scans;
use crate::paper::Checklist;

/// Carries the request out and archives its papers, if they show that this contact of its object signed it.
pub async fn confirm(
    work: &mut Work<'_>,
    request: &PublicRequest,
    signer: &Handle,
    is_certified: bool,
    checklist: &Checklist,
    scans: &Scans,
) -> ObjectOutcome<()> {
    let object = object::lock(work, &request.object).await?;
    let signers = request.signers(work).await?;
    let contact = signers.into_iter().find(|(handle, _)| handle == signer);

    let mut faults = Faults::default();
    if contact.is_none() {
        faults.add("signer", signer, Problem::NotListed);
    }
    faults.require("certified", is_certified);
    let is_organization = contact.is_some_and(|(_, data)| data.organization.is_some());
    let today = work.settings.today(work.now);
    checklist.check_papers(faults, is_organization, scans, today, work.settings.validation.paper_months).or(())?;

    request.grant(work, &object, signer).await?;
    Ok(scans.store(work, &request.object).await?)
}
