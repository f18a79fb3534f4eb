//! Runs a page's registry operations, each in one transaction with the request's log record.
//!
//! [`read`] and [`find`] load what a page shows. [`submit`] and [`submit_once`] act on a submitted
//! form, and turn a refusal into an error beside the field that caused it.

use anyhow::Result;
use matrika_identity::IdentityOutcome;
use matrika_store::secret::sha256;
use matrika_store::{Failure, Outcome, Refusal, Transaction};

use crate::Context;

/// Loads data that must exist. A refusal is an error, like a failure of the database.
pub async fn read<T>(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<T>,
) -> Result<T> {
    let value = ctx.app.store.perform(ctx.record(), operation).await?;
    ctx.mark_recorded();
    Ok(value)
}

/// Loads data that may not exist. Returns `None` if the operation is refused.
pub async fn find<T, R: Refusal>(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    let outcome = ctx.app.store.perform(ctx.record(), operation).await;
    Ok(separate_refusal(ctx, outcome)?.ok())
}

/// Runs the submitted form's operation, unless the form already has errors. Returns `None` if the
/// operation was skipped or refused; the form then has an error to show.
pub async fn submit_any<T, R: Refusal>(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<T, R>,
) -> Result<Option<T>> {
    if ctx.has_errors() {
        ctx.update_record(|record| record.with_result("invalid"));
        return Ok(None);
    }

    let record = ctx.record().with("form", ctx.form_id());
    let outcome = ctx.app.store.perform(record, operation).await;
    match separate_refusal(ctx, outcome)? {
        Ok(value) => Ok(Some(value)),
        Err(refusal) => {
            add_refusal_to_form(ctx, &refusal);
            Ok(None)
        }
    }
}

/// Runs an operation like [`submit_any`], but at most once for each submission, and returns
/// whether it succeeded. The second request of a double click changes nothing and also succeeds.
pub async fn submit_once_any<R: Refusal>(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> Outcome<(), R>,
) -> Result<bool> {
    let key = idempotency_key(ctx);
    let outcome = submit_any(ctx, async |tx| tx.once(&key, operation).await).await?;
    Ok(outcome.is_some())
}

/// Calls [`submit_any`] with `IdentityRefusal` as the refusal type, so that `?` can infer it.
pub async fn submit<T>(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<T>,
) -> Result<Option<T>> {
    submit_any(ctx, operation).await
}

/// Calls [`submit_once_any`] with `IdentityRefusal` as the refusal type, so that `?` can infer it.
pub async fn submit_once(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<()>,
) -> Result<bool> {
    submit_once_any(ctx, operation).await
}

/// Runs an operation at most once for each submission, and returns whether it succeeded. A refusal
/// is logged, and is not shown in the form.
pub async fn try_once(
    ctx: &Context,
    operation: impl AsyncFnOnce(&mut Transaction<'_>) -> IdentityOutcome<()>,
) -> Result<bool> {
    let key = idempotency_key(ctx);
    let outcome = find(ctx, async |tx| tx.once(&key, operation).await).await?;
    Ok(outcome.is_some())
}

/// Hashes the submission. Two requests get the same key only if they send the same values, files
/// and certificate proof from the same rendering of a form.
pub fn idempotency_key(ctx: &Context) -> String {
    let values = ctx.submitted.values.encode();
    let certificate_proof = ctx.query.text("certificate");

    let mut parts = vec![values.as_bytes(), certificate_proof.as_bytes()];
    for file in &ctx.submitted.files {
        parts.push(&file.content);
    }
    hex::encode(sha256(&parts.concat()))
}

/// Separates a refusal (the inner error) from a failure of the database (the outer one). Unless the
/// database failed, the store has logged the request, so the request is marked as recorded.
fn separate_refusal<T, R: Refusal>(ctx: &Context, outcome: Outcome<T, R>) -> Result<Result<T, R>> {
    let result = match outcome {
        Ok(value) => Ok(value),
        Err(Failure::Refused(refusal)) => Err(refusal),
        Err(Failure::Database(error)) => return Err(error.into()),
    };
    ctx.mark_recorded();
    Ok(result)
}

fn add_refusal_to_form(ctx: &Context, refusal: &impl Refusal) {
    if let Some(errors) = refusal.field_errors() {
        ctx.add_errors(errors.clone());
        return;
    }

    let code = refusal.code();
    let field = match code {
        "wrong-authinfo" | "expired-authinfo" | "too-many-guesses" => "authinfo",
        "wrong-code" | "wrong-app-code" => "code",
        "would-clear-validation" => "clear_validation",
        "note" => "note",
        _ if ctx.submitted.values.get("handle").is_some() => "handle",
        _ => "",
    };

    // Prefer a message written for this form, then a general one, then the untranslated refusal.
    let form_id = ctx.form_id();
    let text = ctx
        .t()
        .find(&format!("refusal-{code}-in-{form_id}"))
        .or_else(|| ctx.t().find(&format!("refusal-{code}")))
        .unwrap_or_else(|| refusal.to_string());
    ctx.add_error(field, text);
}
