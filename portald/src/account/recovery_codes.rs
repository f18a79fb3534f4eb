//! Makes recovery codes, and shows them until their owner says that they are saved.

use std::time::Duration;

use anyhow::Result;
use askama::Template;
use axum::Extension;
use matrika_identity::credential::recovery_code;
use matrika_identity::sign_in::portal_session::Owner;
use matrika_value::Problem;
use matrika_web::Form;
use matrika_web::response::data_url;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::security::{self, SUMMARY_PATH};
use crate::extract::{Checkbox, Posted};
use crate::reply::{self, Reply, see_other};
use crate::{Context, act};

const SAVE_PATH: &str = "/account/factors/save-codes";

/// The cookie that holds new codes, since the database has only their hashes. So the page that
/// shows them can be reloaded.
const CODES_COOKIE: &str = "recovery-codes";
const CODES_LIFETIME: Duration = Duration::from_hours(1);

pub async fn replace_page(ctx: Context) -> Reply {
    ctx.confirm("new_codes", SUMMARY_PATH)
}

pub async fn replace(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let codes = recovery_code::generate();
    if !act::submit_once(&ctx, async |tx| {
        recovery_code::replace(tx, &owner.handle, &codes).await
    })
    .await?
    {
        return replace_page(ctx).await;
    }
    show_if_stored(&ctx, &owner, &codes, "new-codes").await
}

/// Redirects to the page that shows the account's unsaved codes, if it has any, with the message
/// `done-<outcome>`. An operation has just been offered `codes`, and may have stored them.
pub async fn show_if_stored(
    ctx: &Context,
    owner: &Owner,
    codes: &[SecretString],
    outcome: &str,
) -> Reply {
    if are_current(ctx, owner, codes).await? {
        let kept = Form::default().with_each("code", codes.iter().map(ExposeSecret::expose_secret));
        ctx.set_sealed_cookie(CODES_COOKIE, &kept, CODES_LIFETIME);
    }
    let methods = security::load_methods(ctx, owner).await?;
    reply::done(
        if methods.has_unsaved_codes {
            SAVE_PATH
        } else {
            SUMMARY_PATH
        },
        outcome,
    )
}

async fn are_current(ctx: &Context, owner: &Owner, codes: &[SecretString]) -> Result<bool> {
    act::read(ctx, async |tx| {
        Ok(recovery_code::are_current(tx, owner.account_id, codes).await?)
    })
    .await
}

/// Returns the codes in the cookie, if they are still the account's.
async fn kept_codes(ctx: &Context, owner: &Owner) -> Result<Option<Vec<SecretString>>> {
    let kept = ctx.sealed_cookie(CODES_COOKIE).unwrap_or_default();
    let codes: Vec<SecretString> = kept.all("code").map(Into::into).collect();
    Ok(are_current(ctx, owner, &codes).await?.then_some(codes))
}

#[derive(Template)]
#[template(path = "account/recovery_codes.html")]
struct CodesPage<'a> {
    ctx: &'a Context,
    codes: String,
    /// A URL that holds the codes as a text file.
    file_url: String,
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let Some(codes) = kept_codes(ctx, &owner).await? else {
        return Ok(see_other("/account/factors/codes"));
    };

    let codes = ctx.lines(codes.iter().map(ExposeSecret::expose_secret));
    let file = format!(
        "{}: {}\n\n{codes}\n",
        ctx.app.config.pages.name, owner.handle
    );
    let file_url = data_url("text/plain;charset=utf-8", file.as_bytes());
    ctx.show(
        "save-codes-title",
        &CodesPage {
            ctx,
            codes,
            file_url,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SavedForm {
    codes_saved: Checkbox,
}

pub async fn mark_saved(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<SavedForm>,
) -> Reply {
    if !form.codes_saved.is_ticked {
        ctx.add_error("codes_saved", ctx.t().problem(Problem::Unconfirmed));
    }
    if !act::submit_once(&ctx, async |tx| {
        Ok(recovery_code::mark_saved(tx, owner.account_id).await?)
    })
    .await?
    {
        return page(ctx, Extension(owner)).await;
    }
    ctx.browser.remove_cookie(CODES_COOKIE);
    reply::done(SUMMARY_PATH, "codes-saved")
}
