//! Runs a registry operation for a page, and puts a refusal beside the field that caused it.

use anyhow::Result;
use matrika_identity::IdentityOutcome;
use matrika_store::secret::sha256;
use matrika_store::{Failure, Outcome, Refusal, Work};

use crate::Visit;

/// For what a page shows. A refusal is a fault here.
pub async fn read<T>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> IdentityOutcome<T>,
) -> Result<T> {
    let value = visit.site.registry.perform(visit.record(), operation).await?;
    visit.mark_recorded();
    Ok(value)
}

/// For what a page shows, if there is such a thing.
pub async fn find<T, R: Refusal>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    let outcome = visit.site.registry.perform(visit.record(), operation).await;
    Ok(recorded(visit, outcome)?.ok())
}

/// `None` if it was refused, or if the form already has errors.
pub async fn perform_any<T, R: Refusal>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    if visit.filled.has_errors() {
        visit.note(|record| record.ended("invalid"));
        return Ok(None);
    }
    let outcome = visit.site.registry.perform(visit.record().with("form", visit.filled.which()), operation).await;
    Ok(recorded(visit, outcome)?.map_err(|refusal| explain(visit, &refusal)).ok())
}

/// Whether the change is made. The second request of a double click changes nothing, and gets the same answer.
pub async fn change_any<R: Refusal>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> Outcome<(), R>,
) -> Result<bool> {
    let name = submission(visit);
    Ok(perform_any(visit, async |work| work.once(&name, operation).await).await?.is_some())
}

/// As [`perform_any`], for the usual kind of refusal.
pub async fn perform<T>(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> IdentityOutcome<T>,
) -> Result<Option<T>> {
    perform_any(visit, operation).await
}

/// As [`change_any`], for the usual kind of refusal.
pub async fn change(
    visit: &mut Visit<'_>,
    operation: impl AsyncFnOnce(&mut Work<'_>) -> IdentityOutcome<()>,
) -> Result<bool> {
    change_any(visit, operation).await
}

/// The same for the same values sent from the same showing of a form.
pub fn submission(visit: &Visit<'_>) -> String {
    let (values, files) = (visit.filled.values.encode(), visit.filled.files.iter().map(|(_, content)| &content[..]));
    hex::encode(sha256(
        &Vec::from_iter([values.as_bytes(), visit.query.text("certificate").as_bytes()].into_iter().chain(files))
            .concat(),
    ))
}

fn recorded<T, R: Refusal>(visit: &mut Visit<'_>, outcome: Outcome<T, R>) -> Result<Result<T, R>> {
    let result = match outcome {
        Ok(value) => Ok(value),
        Err(Failure::Refused(refusal)) => Err(refusal),
        Err(Failure::Database(error)) => return Err(error.into()),
    };
    visit.mark_recorded();
    Ok(result)
}

fn explain(visit: &mut Visit<'_>, refusal: &impl Refusal) {
    if let Some(faults) = refusal.faults() {
        return visit.filled.faults(visit.t, faults.clone());
    }
    let field = match refusal.code() {
        "wrong-authinfo" | "too-many-guesses" => "authinfo",
        "wrong-code" | "wrong-app-code" => "code",
        "would-clear-validation" => "clear_validation",
        "note" => "note",
        _ if visit.filled.values.get("handle").is_some() => "handle",
        _ => "",
    };
    let particular = visit.t.find(&format!("refusal-{}-in-{}", refusal.code(), visit.filled.which()));
    let text = particular
        .or_else(|| visit.t.find(&format!("refusal-{}", refusal.code())))
        .unwrap_or_else(|| refusal.to_string());
    visit.filled.error(field, text);
}
