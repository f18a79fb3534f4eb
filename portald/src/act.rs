//! Runs a registry operation for a page, and puts a refusal beside the field that caused it.

use anyhow::Result;
use matrika_identity::IdentityOutcome;
use matrika_store::secret::sha256;
use matrika_store::{Failure, Outcome, Refusal, Transaction};

use crate::RequestContext;

/// For what a page shows. A refusal is a fault here.
pub async fn read<T>(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<T>,
) -> Result<T> {
    let value = ctx.site.store.perform(ctx.record(), operation).await?;
    ctx.mark_recorded();
    Ok(value)
}

/// For what a page shows, if there is such a thing.
pub async fn find<T, R: Refusal>(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    let outcome = ctx.site.store.perform(ctx.record(), operation).await;
    Ok(recorded(ctx, outcome)?.ok())
}

/// `None` if it was refused, or if the form already has errors.
pub async fn perform_any<T, R: Refusal>(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    if ctx.submitted.has_errors() {
        ctx.update_record(|record| record.ended("invalid"));
        return Ok(None);
    }
    let outcome = ctx
        .site
        .store
        .perform(ctx.record().with("form", ctx.submitted.which()), operation)
        .await;
    Ok(recorded(ctx, outcome)?
        .map_err(|refusal| explain(ctx, &refusal))
        .ok())
}

/// Whether the change is made. The second request of a double click changes nothing, and gets the same answer.
pub async fn change_any<R: Refusal>(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<(), R>,
) -> Result<bool> {
    let name = submission(ctx);
    Ok(perform_any(ctx, async |tx| tx.once(&name, operation).await)
        .await?
        .is_some())
}

/// As [`perform_any`], for the usual kind of refusal.
pub async fn perform<T>(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<T>,
) -> Result<Option<T>> {
    perform_any(ctx, operation).await
}

/// As [`change_any`], for the usual kind of refusal.
pub async fn change(
    ctx: &mut RequestContext<'_>,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<()>,
) -> Result<bool> {
    change_any(ctx, operation).await
}

/// The same for the same values sent from the same showing of a form.
pub fn submission(ctx: &RequestContext<'_>) -> String {
    let (values, files) = (
        ctx.submitted.values.encode(),
        ctx.submitted.files.iter().map(|(_, content)| &content[..]),
    );
    hex::encode(sha256(
        &Vec::from_iter(
            [values.as_bytes(), ctx.query.text("certificate").as_bytes()]
                .into_iter()
                .chain(files),
        )
        .concat(),
    ))
}

fn recorded<T, R: Refusal>(
    ctx: &mut RequestContext<'_>,
    outcome: Outcome<T, R>,
) -> Result<Result<T, R>> {
    let result = match outcome {
        Ok(value) => Ok(value),
        Err(Failure::Refused(refusal)) => Err(refusal),
        Err(Failure::Database(error)) => return Err(error.into()),
    };
    ctx.mark_recorded();
    Ok(result)
}

fn explain(ctx: &mut RequestContext<'_>, refusal: &impl Refusal) {
    if let Some(errors) = refusal.field_errors() {
        return ctx.submitted.add_errors(ctx.t, errors.clone());
    }
    let field = match refusal.code() {
        "wrong-authinfo" | "too-many-guesses" => "authinfo",
        "wrong-code" | "wrong-app-code" => "code",
        "would-clear-validation" => "clear_validation",
        "note" => "note",
        _ if ctx.submitted.values.get("handle").is_some() => "handle",
        _ => "",
    };
    let particular = ctx.t.find(&format!(
        "refusal-{}-in-{}",
        refusal.code(),
        ctx.submitted.which()
    ));
    let text = particular
        .or_else(|| ctx.t.find(&format!("refusal-{}", refusal.code())))
        .unwrap_or_else(|| refusal.to_string());
    ctx.submitted.error(field, text);
}
