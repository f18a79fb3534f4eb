//! Ends the identity at its owner's wish.

use askama::Template;
use axum::Extension;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{IdentityRefusal, owner};
use matrika_registry::upstream::intent::Selector;
use matrika_registry::upstream::{Resolution, binding};
use matrika_registry::{authinfo, contact};
use matrika_store::Failure;
use matrika_value::{Handle, ObjectName, Problem};
use secrecy::ExposeSecret;
use serde::Deserialize;

use super::copy::CopyState;
use crate::extract::{Checkbox, Posted};
use crate::reply::Reply;
use crate::{Context, act, upstream};

#[derive(Template)]
#[template(path = "account/end.html")]
struct EndPage<'a> {
    ctx: &'a Context,
    /// Whether the contact is in our care, so that its owner will get its authinfo.
    gives_authinfo: bool,
}

#[derive(Template)]
#[template(path = "account/ended.html")]
struct EndedPage<'a> {
    ctx: &'a Context,
    handle: &'a Handle,
    text_id: &'static str,
    authinfo: Option<&'a str>,
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let gives_authinfo = !ctx.is_beside() || CopyState::load(&ctx, &owner).await?.is_sponsored();
    ctx.show(
        "end-title",
        &EndPage {
            ctx: &ctx,
            gives_authinfo,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct EndForm {
    understood: Checkbox,
}

/// Ends the identity, and shows the authinfo with which the contact can be transferred away.
pub async fn submit(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<EndForm>,
) -> Reply {
    if !form.understood.is_ticked {
        ctx.add_error("understood", ctx.t().problem(Problem::Unconfirmed));
    }

    let handle = &owner.handle;
    let is_sponsored = act::submit(&ctx, async |tx| {
        match owner::end(tx, handle).await {
            // The other request of a double click has already ended the identity.
            Ok(()) | Err(Failure::Refused(IdentityRefusal::NotIdentified(_))) => {}
            Err(failure) => return Err(failure),
        }
        let contact = contact::read(tx, handle).await.map_err(Failure::widen)?;
        let binding = binding::active(tx, contact.header.id).await?;
        Ok(binding.is_some_and(|binding| binding.is_sponsored))
    })
    .await?;
    let Some(is_sponsored) = is_sponsored else {
        return page(ctx, Extension(owner)).await;
    };

    let text_id = if is_sponsored && !is_released(&ctx, handle).await? {
        "ended-releasing"
    } else if !is_sponsored && ctx.is_beside() {
        "ended-alone"
    } else {
        "ended"
    };
    let mut authinfo = None;
    if text_id == "ended" {
        let name = ObjectName::contact(handle);
        authinfo = act::find(&ctx, async |tx| authinfo::read(tx, &name).await).await?;
    }

    let page = EndedPage {
        ctx: &ctx,
        handle,
        text_id,
        authinfo: authinfo.as_ref().map(ExposeSecret::expose_secret),
    };
    ctx.show_alone("ended-title", &page)
}

/// Waits a moment for the other registry to take the contact's new authinfo.
async fn is_released(ctx: &Context, handle: &Handle) -> anyhow::Result<bool> {
    let intent = upstream::wait_for_own(ctx, Selector::LastRelease(handle)).await?;
    Ok(intent.resolution == Some(Resolution::Done))
}
