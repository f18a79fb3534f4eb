//! The pages of a signed-in person. Every page acts on the session's own account; none takes an
//! account from the request.

pub mod app;
pub mod change_status;
pub mod channels;
pub mod contact;
mod copy;
pub mod credentials;
pub mod end;
pub mod groups;
pub mod history;
pub mod overview;
pub mod picture;
pub mod profile;
pub mod recovery_codes;
mod rule_fields;
pub mod security;
pub mod session;
pub mod site_rules;
pub mod sites;
mod thumbnail;
pub mod two_factors;
pub mod validation;

use axum::Extension;
use axum::extract::Request;
use axum::middleware::Next;
use hyper::StatusCode;
use matrika_identity::account;
use matrika_identity::sign_in::portal_session::Owner;

use crate::Context;
use crate::reply::{self, Reply};
use crate::view::{MenuItem, Surroundings, Viewer};

const MENU: [MenuItem; 7] = [
    MenuItem::new("menu-overview", "/account"),
    MenuItem::new("menu-contact", "/account/contact").with(&["/account/channels"]),
    MenuItem::new("menu-profile", "/account/profile")
        .with(&["/account/addresses", "/account/links"]),
    MenuItem::new("menu-security", "/account/security")
        .with(&["/account/factors", "/account/channels/otp_phone"]),
    MenuItem::new("menu-providers", "/account/providers")
        .with(&["/account/provider", "/account/group"]),
    MenuItem::new("menu-validation", "/account/validation"),
    MenuItem::new("menu-history", "/account/history"),
];

/// Lets a request through only with a session, and gives its handler the [`Owner`].
pub async fn require_session(ctx: Context, mut request: Request, next: Next) -> Reply {
    let owner = match session::owner(&ctx).await? {
        Some(owner) if !is_form_of_another_account(&ctx, &owner) => owner,
        _ if ctx.submitted.is_sent => {
            let id = if ctx.path == "/account/end" {
                "ended-before"
            } else {
                "signed-out"
            };
            return ctx.notice(StatusCode::FORBIDDEN, id, ("/account", "link-account"));
        }
        _ => return Ok(session::sign_in(&ctx)),
    };

    let language = ctx.t().language;
    if owner.language.as_deref() != Some(language.as_str()) {
        account::set_language(&ctx.app.store.database, owner.account_id, language).await?;
    }

    ctx.update_record(|record| record.with_actor(owner.handle.as_str()));
    let viewer = Viewer {
        name: owner.name.clone(),
        sign_out_path: "/account/sign-out",
        account_id: Some(owner.account_id),
    };
    ctx.surroundings.get_or_init(|| Surroundings {
        menu: MENU.into(),
        viewer: Some(viewer),
    });
    request.extensions_mut().insert(owner);
    Ok(next.run(request).await)
}

/// Detects a form that was left open while someone else signed in, and so must be refused.
fn is_form_of_another_account(ctx: &Context, owner: &Owner) -> bool {
    ctx.submitted.is_sent && ctx.submitted.values.text("account") != owner.account_id.to_string()
}

/// Lets a request through only if the owner has signed in within the last few minutes.
pub async fn require_fresh_sign_in(
    ctx: Context,
    Extension(owner): Extension<Owner>,
    request: Request,
    next: Next,
) -> Reply {
    if ctx.now < owner.authenticated_at + ctx.app.config.sign_in.fresh_lifetime {
        return Ok(next.run(request).await);
    }

    let sign_in_url = reply::url_with("/sign-in", "next", session::this_page(&ctx));
    let id = if ctx.submitted.is_sent {
        "not-fresh"
    } else {
        "confirm-identity"
    };
    ctx.notice(StatusCode::OK, id, (&sign_in_url, "sign-in-again"))
}
