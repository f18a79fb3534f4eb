//! What a registration asks of the registry that Matrika runs beside: whether the handle is free,
//! and later that it create the contact.

use anyhow::Result;
use matrika_identity::identification::creation;
use matrika_registry::upstream::intent::Selector;
use matrika_registry::upstream::{Cause, Resolution, request};
use matrika_store::secret::Token;
use matrika_value::Handle;

use super::{application, register};
use crate::reply::{Error, Response};
use crate::{Context, act, upstream};

/// Gives the form an error if the registry will not have the handle. If it does not answer in time,
/// the registration goes on.
pub async fn check_handle(ctx: &Context, handle: &Handle) -> Result<()> {
    if !ctx.is_beside() || ctx.has_errors() {
        return Ok(());
    }
    let token = upstream::new_token(ctx);
    let stored = act::submit_any(ctx, async |tx| request::check(tx, &token, handle).await).await?;
    if stored.is_none() {
        return Ok(());
    }

    let intent = upstream::wait_for_own(ctx, Selector::Token(&token)).await?;
    if let Some(Resolution::Refused(objection)) = intent.resolution {
        // A local identity need only keep clear of the registry's contacts.
        let is_created_there = ctx.settings().transfers_from_upstream();
        let is_obstacle = match objection.cause {
            Cause::Taken => true,
            Cause::HandleLength | Cause::Invalid => is_created_there,
            _ => false,
        };
        if is_obstacle {
            upstream::add_objection(ctx, &objection.without_field(), "handle");
        }
    }
    Ok(())
}

/// Has the contact of a ticket's application created, if it is to be. Returns the page to show
/// until it exists: one that waits, or the registration form with the refusal.
pub async fn hold_until_created(ctx: &Context, ticket: &Token) -> Result<Option<Response>, Error> {
    if !ctx.is_beside() {
        return Ok(None);
    }
    let pending = act::read(ctx, async |tx| Ok(creation::application(tx, ticket).await?)).await?;
    let Some(pending) = pending else {
        return Ok(None);
    };

    let values = register::write_application(pending.clone()).unwrap_or_default();
    let form_ctx = ctx.as_submitted("register", values.with("corrects", "yes"));
    let requested = act::submit(&form_ctx, async |tx| {
        creation::request(tx, ticket, &pending).await
    })
    .await?;
    if requested.is_some() {
        let token = creation::intent_token(&ctx.app.store.key, ticket);
        let intent = upstream::wait_for_own(ctx, Selector::Token(&token)).await?;
        match &intent.resolution {
            None => return upstream::waiting_page(ctx, &intent).map(Some),
            Some(Resolution::Refused(objection)) => {
                upstream::add_objection(&form_ctx, objection, "handle")
            }
            Some(_) => return Ok(None),
        }
    }

    // Whoever has both halves may correct the application, in any browser.
    application::remember(ctx, &pending);
    register::page(form_ctx).await.map(Some)
}
