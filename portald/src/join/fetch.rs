//! The first step of a takeover beside another registry: brings the contact here from there.

use matrika_identity::identification::takeover;
use matrika_registry::upstream::intent::{self, Selector};
use matrika_registry::upstream::{Action, Cause, Intent, Resolution, binding};
use matrika_registry::{contact, object};
use matrika_value::{Handle, ObjectName};
use matrika_web::Form;
use secrecy::SecretString;

use super::found::Found;
use super::{prefill, takeover as pages};
use crate::reply::{self, Error, Reply, see_other};
use crate::{Context, act, upstream};

/// Asks the registry for the contact, and shows the result if that comes soon enough.
pub async fn submit(ctx: Context, handle: Handle, authinfo: &str) -> Reply {
    let token = upstream::new_token(&ctx);
    let authinfo = Some(authinfo.trim())
        .filter(|text| !text.is_empty())
        .map(SecretString::from);
    let is_stored = act::submit_once(&ctx, async |tx| {
        takeover::fetch(tx, &token, &handle, authinfo.as_ref()).await
    })
    .await?;
    if !is_stored {
        return pages::find_page(ctx).await;
    }

    let intent = upstream::wait_for_own(&ctx, Selector::Token(&token)).await?;
    if let Some(resolution) = &intent.resolution {
        return conclude(ctx, &intent, resolution).await;
    }
    let carried = prefill::of_referrer(&ctx.submitted.values);
    let query = prefill::sealed(&ctx, &carried).with("t", token.expose());
    Ok(see_other(&format!("/transfer/status?{}", query.encode())))
}

/// Waits for the intent that the query names, and then goes on as the form would have.
pub async fn status(ctx: Context) -> Reply {
    let token = ctx.token_in_query("t");
    let intent = upstream::wait_for(&ctx, Selector::Token(&token)).await?;
    let intent = intent.ok_or(Error::NotFound)?;
    let Some(resolution) = &intent.resolution else {
        return upstream::waiting_page(&ctx, &intent);
    };

    let values = prefill::opened(&ctx).with("handle", &intent.handle);
    conclude(ctx.as_submitted("transfer", values), &intent, resolution).await
}

async fn conclude(ctx: Context, intent: &Intent, resolution: &Resolution) -> Reply {
    let handle = &intent.handle;
    let mut may_give_back = false;
    let outcome = match (resolution, &intent.action) {
        (Resolution::Done, Action::MailAuthinfo) => return ask_for_authinfo(&ctx, handle),
        (Resolution::Done, Action::Transfer) => {
            may_give_back =
                act::read(&ctx, async |tx| Ok(intent::is_last_move(tx, intent).await?)).await?;
            "transferred"
        }
        (Resolution::Done, _) => "fetched",
        (Resolution::AlreadySponsored, _) => "transferred-before",
        (Resolution::Refused(objection), _) => {
            if objection.cause != Cause::NotFound || !is_local(&ctx, handle).await? {
                let objection = objection.clone().without_field();
                upstream::add_objection(&ctx, &objection, "handle");
                return pages::find_page(ctx).await;
            }
            "fetched"
        }
    };

    let found = Found {
        handle: handle.clone(),
        may_give_back,
    };
    found.go_on(&ctx, outcome)
}

fn ask_for_authinfo(ctx: &Context, handle: &Handle) -> Reply {
    let values: Form = prefill::of_referrer(&ctx.submitted.values).with("handle", handle);
    let query = prefill::sealed(ctx, &values).encode();
    reply::done(&format!("/transfer?{query}"), "authinfo-mailed")
}

/// Whether the handle is that of a contact which only we have, as after the end of a local identity.
async fn is_local(ctx: &Context, handle: &Handle) -> anyhow::Result<bool> {
    let is_local = act::find(ctx, async |tx| {
        let locked = object::lock(tx, &ObjectName::contact(handle)).await?;
        let is_ordinary =
            contact::load(tx, locked.id).await?.state == contact::ContactState::Ordinary;
        Ok(is_ordinary && binding::is_local(tx, &locked).await?)
    })
    .await?;
    Ok(is_local == Some(true))
}
