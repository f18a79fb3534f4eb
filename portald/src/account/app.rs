//! Sets up an authenticator app. From then on every sign-in asks for its code.

use std::time::Duration;

use askama::Template;
use axum::Extension;
use matrika_identity::credential::recovery_code;
use matrika_identity::credential::totp::Seed;
use matrika_identity::factors::{self, AppEnrolment};
use matrika_identity::sign_in::portal_session::Owner;
use matrika_web::Form;
use serde::Deserialize;

use super::{recovery_codes, security};
use crate::extract::Posted;
use crate::reply::Reply;
use crate::{Context, act, view};

/// The cookie that keeps the offered seed, so that reloading the page does not change it. The seed
/// is stored only once the person submits a code made from it.
const SEED_COOKIE: &str = "app-seed";
const SEED_LIFETIME: Duration = Duration::from_hours(1);

#[derive(Template)]
#[template(path = "account/app.html")]
struct AppPage<'a> {
    ctx: &'a Context,
    seed: String,
    qr_code: String,
    has_app: bool,
}

pub async fn page(ctx: Context, Extension(owner): Extension<Owner>) -> Reply {
    let ctx = &ctx;
    let seed = offered_seed(ctx, &owner).unwrap_or_else(Seed::generate);
    let kept = Form::default()
        .with("account", owner.account_id)
        .with("seed", seed.expose());
    ctx.set_sealed_cookie(SEED_COOKIE, &kept, SEED_LIFETIME);

    let methods = security::load_methods(ctx, &owner).await?;
    let qr_code = view::qr_code(ctx, &seed, &owner.handle)?;
    ctx.show(
        "set-up-app-title",
        &AppPage {
            ctx,
            seed: seed.expose(),
            qr_code,
            has_app: methods.has_app,
        },
    )
}

fn offered_seed(ctx: &Context, owner: &Owner) -> Option<Seed> {
    if let Some(submitted) = ctx.submitted.values.get("seed") {
        return Seed::parse(submitted);
    }
    let kept = ctx.sealed_cookie(SEED_COOKIE)?;
    Seed::parse(kept.text("seed")).filter(|_| kept.text("account") == owner.account_id.to_string())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AppForm {
    seed: String,
    code: String,
}

pub async fn set_up(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    Posted(form): Posted<AppForm>,
) -> Reply {
    // No code matches a random seed, so a malformed seed is refused as a wrong code.
    let seed = Seed::parse(&form.seed).unwrap_or_else(Seed::generate);
    let codes = recovery_code::generate();
    let enrolment = AppEnrolment {
        seed: &seed,
        code: &form.code,
        recovery_codes: &codes,
    };
    if !act::submit_once(&ctx, async |tx| {
        factors::set_up_app(tx, &owner.handle, &enrolment, owner.session_id).await
    })
    .await?
    {
        return page(ctx, Extension(owner)).await;
    }

    ctx.browser.remove_cookie(SEED_COOKIE);
    recovery_codes::show_if_stored(&ctx, &owner, &codes, "two-factors").await
}
