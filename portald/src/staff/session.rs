//! Enrols an invited member of staff, and signs members in and out.

use anyhow::Result;
use askama::Template;
use hyper::StatusCode;
use matrika_store::secret::Token;
use matrika_validation::staff::member::{self, Member, StaffSignIn};
use matrika_value::Handle;
use serde::Deserialize;

use crate::extract::Posted;
use crate::new_password::PasswordForm;
use crate::reply::{self, Reply, see_other};
use crate::{Context, act, view};

const SESSION_COOKIE: &str = "staff";

/// Loads the member whose session the browser has, if any.
pub async fn member(ctx: &Context) -> Result<Option<Member>> {
    let Some(token) = ctx.browser.token(SESSION_COOKIE) else {
        return Ok(None);
    };
    Ok(member::find_by_session(&ctx.app.store.database, &token, ctx.now).await?)
}

#[derive(Template)]
#[template(path = "staff/sign_in.html")]
struct SignInPage<'a> {
    ctx: &'a Context,
}

pub async fn sign_in_page(ctx: Context) -> Reply {
    ctx.show("staff-sign-in-title", &SignInPage { ctx: &ctx })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SignInForm {
    handle: String,
    password: String,
    code: String,
}

pub async fn sign_in(ctx: Context, Posted(form): Posted<SignInForm>) -> Reply {
    let name: Handle = form.handle.parse().unwrap_or_default();
    let attempt = StaffSignIn {
        name: &name,
        password: &form.password.into(),
        code: &form.code,
        address: ctx.address,
        now: ctx.now,
    };

    match attempt
        .sign_in(&ctx.app.store, &ctx.app.config.sign_in)
        .await?
    {
        Ok(token) => {
            ctx.update_record(|record| record.with_actor(&name.key()));
            ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
            Ok(see_other("/"))
        }
        Err(denied) => {
            let reason: &str = denied.into();
            ctx.update_record(|record| record.with_result(reason));
            ctx.add_error("", ctx.label("denied", reason));
            ctx.clear_on_redisplay(&["code"]);
            sign_in_page(ctx).await
        }
    }
}

pub async fn sign_out(ctx: Context) -> Reply {
    let token = ctx
        .browser
        .token(SESSION_COOKIE)
        .unwrap_or_else(Token::generate);
    act::submit(&ctx, async |tx| Ok(member::sign_out(tx, &token).await?)).await?;
    ctx.browser.remove_cookie(SESSION_COOKIE);
    reply::done("/sign-in", "signed-out")
}

#[derive(Template)]
#[template(path = "staff/enrol.html")]
struct EnrolPage<'a> {
    ctx: &'a Context,
    name: Handle,
    seed: String,
    qr_code: String,
}

/// Lets the holder of an invitation set up an authenticator app and choose a password.
pub async fn enrol_page(ctx: Context) -> Reply {
    let ctx = &ctx;
    let token = ctx.token_in_query("token");
    let Some((name, seed)) = act::find(ctx, async |tx| member::invited(tx, &token).await).await?
    else {
        return ctx.notice(
            StatusCode::GONE,
            "no-invitation",
            ("/sign-in", "link-account"),
        );
    };
    let qr_code = view::qr_code(ctx, &seed, &name)?;
    ctx.show(
        "staff-enrol-title",
        &EnrolPage {
            ctx,
            name,
            seed: seed.expose(),
            qr_code,
        },
    )
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct EnrolForm {
    code: String,
}

pub async fn enrol(
    ctx: Context,
    Posted(form): Posted<EnrolForm>,
    Posted(password): Posted<PasswordForm>,
) -> Reply {
    let token = ctx.token_in_query("token");
    if let Some((name, _)) = act::find(&ctx, async |tx| member::invited(tx, &token).await).await?
        && let Some(password) = password.read(&ctx).await?
    {
        ctx.update_record(|record| record.with_actor(name.as_str()));
        match password.check(&ctx.settings(), &name) {
            Ok(hash) => {
                if act::submit_once_any(&ctx, async |tx| {
                    member::enrol(tx, &token, hash, &form.code).await
                })
                .await?
                {
                    return reply::done("/sign-in", "enrolled");
                }
            }
            Err(errors) => ctx.add_errors(errors),
        }
    }
    enrol_page(ctx).await
}
