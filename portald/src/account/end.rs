//! Ends the identity at its owner's wish.

use askama::Template;
use axum::Extension;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_identity::{IdentityRefusal, owner};
use matrika_registry::authinfo;
use matrika_store::Failure;
use matrika_value::{Handle, Problem};
use secrecy::ExposeSecret;
use serde::Deserialize;

use crate::extract::{Checkbox, Posted};
use crate::reply::Reply;
use crate::{Context, act};

#[derive(Template)]
#[template(path = "account/end.html")]
struct EndPage<'a> {
    ctx: &'a Context,
}

#[derive(Template)]
#[template(path = "account/ended.html")]
struct EndedPage<'a> {
    ctx: &'a Context,
    handle: &'a Handle,
    authinfo: &'a str,
}

pub async fn page(ctx: Context) -> Reply {
    ctx.show("end-title", &EndPage { ctx: &ctx })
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
    let authinfo = act::submit(&ctx, async |tx| match owner::end(tx, handle).await {
        // The other request of a double click has already ended the identity.
        Err(Failure::Refused(IdentityRefusal::NotIdentified(name))) => {
            authinfo::read(tx, &name).await.map_err(Failure::widen)
        }
        outcome => outcome,
    })
    .await?;
    let Some(authinfo) = authinfo else {
        return page(ctx).await;
    };

    let page = EndedPage {
        ctx: &ctx,
        handle,
        authinfo: authinfo.expose_secret(),
    };
    ctx.show_alone("ended-title", &page)
}
