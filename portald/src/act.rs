//! Runs a registry operation for a page, and puts a refusal beside the field that caused it.

use anyhow::Result;
use matrika_registry::objects::{ObjectOutcome, ObjectRefusal};
use matrika_registry::secret::sha256;
use matrika_registry::store::{Failure, Refusal, Work};

use crate::Visit;

/// For what a page shows. A refusal is a fault here.
pub async fn read<T>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> ObjectOutcome<T>,
) -> Result<T> {
    let value = visit.site.registry.perform(visit.record(), operation).await?;
    visit.mark_recorded();
    Ok(value)
}

/// `None` if it was refused, or if the form already has errors.
pub async fn perform<T>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> ObjectOutcome<T>,
) -> Result<Option<T>> {
    if visit.filled.has_errors() {
        visit.note(|record| record.ended("invalid"));
        return Ok(None);
    }
    let value = match visit.site.registry.perform(visit.record().with("form", visit.filled.which()), operation).await {
        Ok(value) => Some(value),
        Err(Failure::Refused(refusal)) => {
            explain(visit, refusal);
            None
        }
        Err(fault) => return Err(fault.into()),
    };
    visit.mark_recorded();
    Ok(value)
}

/// Whether the change is made. The second request of a double click changes nothing, and gets the same answer.
pub async fn change(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> ObjectOutcome<()>,
) -> Result<bool> {
    let name = submission(visit);
    Ok(perform(visit, async |work| work.once(&name, operation).await).await?.is_some())
}

/// The same for the same values sent from the same showing of a form.
pub fn submission(visit: &Visit<'_>) -> String {
    let proof = visit.query.text("certificate").as_bytes();
    hex::encode(sha256(&[visit.filled.values.encode().as_bytes(), proof, &visit.filled.file].concat()))
}

fn explain(visit: &mut Visit<'_>, refusal: ObjectRefusal) {
    let field = match refusal {
        ObjectRefusal::Invalid(faults) => return visit.filled.faults(visit.t, faults),
        ObjectRefusal::WrongAuthinfo(_) | ObjectRefusal::TooManyGuesses(..) => "authinfo",
        ObjectRefusal::WrongCode => "code",
        ObjectRefusal::WouldClearValidation => "clear_validation",
        _ if visit.filled.values.get("handle").is_some() => "handle",
        _ => "",
    };
    let text = visit.t.find(&format!("refusal-{}", refusal.code())).unwrap_or_else(|| refusal.to_string());
    visit.filled.error(field, text);
}
