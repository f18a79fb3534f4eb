//! A contact that the registry already has: its transfer, its identification, and a forgotten password.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification::Goal;
use matrika_identity::profile::Profile;
use matrika_identity::{IdentityRefusal, identification};
use matrika_registry::ObjectRefusal;
use matrika_store::Failure;
use matrika_web::Reply;

use super::prefill;
use crate::{RequestContext, act, captcha, page};

pub async fn transfer(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(next) = take_transfer(ctx).await?
    {
        return Ok(next);
    }
    let fields = prefill::carry(ctx, page::fields(ctx, "transfer", prefill::opened(ctx)))
        .input("handle")
        .optional("authinfo");
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "transfer")
            .form(captcha::ask(ctx, fields))
            .hint(ctx.t.get("existing-needs")),
    ))
}

async fn take_transfer(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let (handle, form) = (super::handle(ctx), ctx.submitted.values.clone());
    super::note_handle(ctx, &handle, false).await?;
    captcha::check(ctx).await?;
    let onward = prefill::sealed(ctx, &prefill::of_referrer(&form).with("handle", &handle));
    let name = act::submission(ctx);
    let outcome = act::perform(ctx, async |tx| {
        let Some(authinfo) = form.given("authinfo") else {
            return identification::check_takeover(tx, &handle)
                .await
                .map(|()| "no-authinfo");
        };
        match tx
            .once(&name, async |tx| {
                identification::take_over(tx, &handle, &authinfo.into()).await
            })
            .await
        {
            Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::AlreadyHeld(_)))) => {
                Ok("transferred-before")
            }
            outcome => outcome.map(|()| "transferred"),
        }
    });
    Ok(outcome
        .await?
        .map(|what| page::done("/identify", onward, what)))
}

pub async fn identify(ctx: &mut RequestContext<'_>) -> Reply {
    ask(ctx, "identify", Goal::TakeOver).await
}

pub async fn recover(ctx: &mut RequestContext<'_>) -> Reply {
    ask(ctx, "recover", Goal::Recover).await
}

async fn ask(ctx: &mut RequestContext<'_>, id: &str, goal: Goal) -> Reply {
    let is_takeover = matches!(goal, Goal::TakeOver);
    if ctx.submitted.is_sent() {
        let handle = super::handle(ctx);
        if let Some(next) = super::apply(ctx, handle, goal, Profile::default()).await? {
            return Ok(next);
        }
    }
    let fields = prefill::carry(
        ctx,
        page::fields(ctx, id, prefill::opened(ctx).with("method", "sms")),
    )
    .input("handle");
    let sheet = page::sheet(ctx, id).form(super::ask_method(ctx, fields, is_takeover));
    Ok(page::show(
        ctx,
        &if is_takeover {
            sheet.hint(ctx.t.get("existing-needs"))
        } else {
            sheet
        },
    ))
}
