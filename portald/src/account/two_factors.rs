//! Turns the need for two factors at every sign-in on and off.

use askama::Template;
use axum::Extension;
use matrika_identity::credential::{self, recovery_code};
use matrika_identity::factors;
use matrika_identity::sign_in::portal_session::Owner;

use super::recovery_codes;
use super::security::SUMMARY_PATH;
use crate::reply::{self, Reply};
use crate::{Context, act};

#[derive(Template)]
#[template(path = "account/two_factors.html")]
struct RequirePage<'a> {
    ctx: &'a Context,
}

pub async fn require_page(ctx: Context) -> Reply {
    ctx.show("label-two-factors", &RequirePage { ctx: &ctx })
}

/// Requires two factors, and first makes recovery codes if the account has none.
pub async fn require(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let codes = recovery_code::generate();
    let is_done = act::submit_once(&ctx, async |tx| {
        if credential::methods(tx, owner.account_id)
            .await?
            .recovery_codes
            == 0
        {
            recovery_code::replace(tx, &owner.handle, &codes).await?;
        }
        factors::set_required(tx, &owner.handle, true, owner.session_id).await
    })
    .await?;

    if !is_done {
        return require_page(ctx).await;
    }
    recovery_codes::show_if_stored(&ctx, &owner, &codes, "two-factors").await
}

pub async fn allow_one_page(ctx: Context) -> Reply {
    ctx.confirm("allow_one_factor", SUMMARY_PATH)
}

pub async fn allow_one(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    if act::submit_once(&ctx, async |tx| {
        factors::set_required(tx, &owner.handle, false, owner.session_id).await
    })
    .await?
    {
        return reply::done(SUMMARY_PATH, "saved");
    }
    allow_one_page(ctx).await
}
