//! Enrols an invited member of staff, and signs members in and out.

use anyhow::Result;
use hyper::StatusCode;
use matrika_store::Failure;
use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::{Member, StaffSignIn};
use matrika_value::Handle;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::{OptionalReply, Route, Staff};
use crate::new_password::NewPassword;
use crate::{RequestContext, act, page};

const SESSION_COOKIE: &str = "staff";

/// Loads the member whose session the browser has, if any.
pub async fn member(ctx: &RequestContext<'_>) -> Result<Option<Member>> {
    let Some(token) = ctx.browser.token(SESSION_COOKIE) else {
        return Ok(None);
    };
    Ok(member::find_by_session(&ctx.app.store.database, &token, ctx.now).await?)
}

pub async fn sign_in(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(response) = submit_sign_in(ctx).await?
    {
        return Ok(response);
    }

    let fields = page::fields(ctx, "staff_sign_in", Form::default())
        .input("handle")
        .current_password(ctx.t.get("password-title"))
        .labelled_input("code", ctx.t.get("label-app_code"));
    let page = page::builder(ctx, "staff-sign-in").form(fields);
    Ok(page::show(ctx, &page))
}

async fn submit_sign_in(ctx: &mut RequestContext<'_>) -> OptionalReply {
    let portal = ctx.app;
    let form = ctx.submitted.values.clone();
    let name = form.text("handle").parse().unwrap_or_default();
    let password = form.text("password").into();
    let attempt = StaffSignIn {
        name: &name,
        password: &password,
        code: form.text("code"),
        address: ctx.request.peer.address,
        now: ctx.now,
    };

    let outcome = attempt
        .sign_in(&portal.store, &portal.config.sign_in)
        .await?;
    match outcome {
        Ok(token) => {
            ctx.update_record(|record| record.with_actor(&name.key()));
            ctx.browser.set_cookie(SESSION_COOKIE, token.expose(), None);
            Ok(Some(see_other("/")))
        }
        Err(denied) => {
            let reason: &str = denied.into();
            ctx.update_record(|record| record.with_result(reason));
            let text = ctx.t.get(&format!("denied-{reason}"));
            ctx.submitted.add_error("", text);
            ctx.submitted.clear_on_redisplay(&["code"]);
            Ok(None)
        }
    }
}

/// Lets the holder of an invitation set up an authenticator app and choose a password.
pub async fn enrol(ctx: &mut RequestContext<'_>) -> Reply {
    // A malformed token is replaced by a random one, and so is refused like any unknown token.
    let token = Token::parse(ctx.query.text("token")).unwrap_or_else(Token::generate);
    let store = &ctx.app.store;
    let invitation = store
        .perform(ctx.record(), async |tx| member::invited(tx, &token).await)
        .await;
    if matches!(invitation, Err(Failure::Refused(_))) {
        return Ok(ctx.notice(StatusCode::GONE, "no-invitation", None));
    }
    let (name, seed) = invitation?;
    ctx.mark_recorded();
    ctx.update_record(|record| record.with_actor(name.as_str()));

    if ctx.submitted.is_sent()
        && let Some(response) = submit_enrolment(ctx, &token, &name).await?
    {
        return Ok(response);
    }

    let fields = page::fields(ctx, "enrol", Form::default())
        .labelled_input("code", ctx.t.get("label-app_code"));
    let fields = NewPassword::add_to_form(ctx, fields);
    let page = page::builder(ctx, "staff-enrol");
    let page = page::add_totp_seed(ctx, page, &seed, &name)?.form(fields);
    Ok(page::show(ctx, &page))
}

async fn submit_enrolment(
    ctx: &mut RequestContext<'_>,
    token: &Token,
    name: &Handle,
) -> OptionalReply {
    let Some(password) = NewPassword::read(ctx).await? else {
        return Ok(None);
    };
    let hash = match password.check(&ctx.app.store.settings.get(), name) {
        Ok(hash) => hash,
        Err(errors) => {
            ctx.submitted.add_errors(ctx.t, errors);
            return Ok(None);
        }
    };

    let code = ctx.submitted.values.text("code").to_owned();
    let is_done =
        act::submit_once_any(ctx, async |tx| member::enrol(tx, token, hash, &code).await).await?;
    Ok(is_done.then(|| page::done(&Route::SignIn.path(), Form::default(), "enrolled")))
}

impl Staff<'_, '_> {
    pub(super) async fn sign_out(&mut self) -> OptionalReply {
        let token = self.ctx.browser.token(SESSION_COOKIE);
        let token = token.unwrap_or_else(Token::generate);
        act::submit(self.ctx, async |tx| Ok(member::sign_out(tx, &token).await?)).await?;

        self.ctx.browser.remove_cookie(SESSION_COOKIE);
        let response = page::done(&Route::SignIn.path(), Form::default(), "signed-out");
        Ok(Some(response))
    }
}
