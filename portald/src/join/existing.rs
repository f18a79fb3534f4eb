//! The pages for a contact that the registry already has: its transfer to the identity registrar,
//! its identification, and recovery from a forgotten password.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification::Goal;
use matrika_identity::profile::Profile;
use matrika_identity::{IdentityRefusal, identification};
use matrika_registry::ObjectRefusal;
use matrika_store::Failure;
use matrika_web::Reply;

use super::{application, prefill};
use crate::{RequestContext, act, captcha, page};

pub async fn transfer(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(response) = submit_transfer(ctx).await?
    {
        return Ok(response);
    }

    let fields = page::fields(ctx, "transfer", prefill::opened(ctx));
    let fields = prefill::carry(ctx, fields)
        .input("handle")
        .optional("authinfo");
    let page = page::builder(ctx, "transfer")
        .form(captcha::add_to_form(ctx, fields))
        .hint(ctx.t.get("existing-needs"));
    Ok(page::show(ctx, &page))
}

/// Transfers the contact if the form has its authinfo, and redirects to identification.
async fn submit_transfer(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let handle = application::read_handle(ctx);
    let form = ctx.submitted.values.clone();
    application::log_handle_if_known(ctx, &handle).await?;
    captcha::check(ctx).await?;

    let next_values = prefill::of_referrer(&form).with("handle", &handle);
    let next_query = prefill::sealed(ctx, &next_values);
    let key = act::idempotency_key(ctx);

    let outcome = act::submit(ctx, async |tx| {
        let Some(authinfo) = form.non_blank("authinfo") else {
            identification::check_takeover(tx, &handle).await?;
            return Ok("no-authinfo");
        };
        let transferred = tx
            .once(&key, async |tx| {
                identification::take_over(tx, &handle, &authinfo.into()).await
            })
            .await;
        match transferred {
            Ok(()) => Ok("transferred"),
            Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::AlreadySponsor(_)))) => {
                Ok("transferred-before")
            }
            Err(failure) => Err(failure),
        }
    })
    .await?;
    Ok(outcome.map(|outcome| page::done("/identify", next_query, outcome)))
}

pub async fn identify(ctx: &mut RequestContext<'_>) -> Reply {
    application_page(ctx, "identify", Goal::TakeOver).await
}

pub async fn recover(ctx: &mut RequestContext<'_>) -> Reply {
    application_page(ctx, "recover", Goal::Recover).await
}

/// Shows and handles the form that asks for a one-time password for an existing contact.
async fn application_page(ctx: &mut RequestContext<'_>, id: &str, goal: Goal) -> Reply {
    let is_takeover = matches!(goal, Goal::TakeOver);
    if ctx.submitted.is_sent() {
        let handle = application::read_handle(ctx);
        if let Some(response) = application::submit(ctx, handle, goal, Profile::default()).await? {
            return Ok(response);
        }
    }

    let initial = prefill::opened(ctx).with("method", "sms");
    let fields = page::fields(ctx, id, initial);
    let fields = prefill::carry(ctx, fields).input("handle");
    let fields = application::add_method_and_captcha(ctx, fields, is_takeover);

    let mut page = page::builder(ctx, id).form(fields);
    if is_takeover {
        page = page.hint(ctx.t.get("existing-needs"));
    }
    Ok(page::show(ctx, &page))
}
