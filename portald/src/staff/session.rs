//! Taking up an invitation, signing in and signing out.

use anyhow::Result;
use hyper::StatusCode;
use matrika_store::Failure;
use matrika_store::secret::Token;
use matrika_validation::staff::member;
use matrika_validation::staff::member::{Attempt, Member};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};

use super::{Answer, Route, Staff};
use crate::join::activate::Chosen;
use crate::{RequestContext, act, page};

const COOKIE: &str = "staff";

pub async fn member(ctx: &RequestContext<'_>) -> Result<Option<Member>> {
    let Some(token) = ctx.browser.token(COOKIE) else {
        return Ok(None);
    };
    Ok(member::of_session(&ctx.site.store.database, &token, ctx.now).await?)
}

pub async fn sign_in(ctx: &mut RequestContext<'_>) -> Reply {
    if ctx.submitted.is_sent() {
        let (form, portal) = (ctx.submitted.values.clone(), ctx.site);
        let (name, password) = (
            form.text("handle").parse().unwrap_or_default(),
            form.text("password").into(),
        );
        let attempt = Attempt {
            name: &name,
            password: &password,
            code: form.text("code"),
            address: ctx.request.peer.address,
            now: ctx.now,
        };
        match attempt
            .sign_in(&portal.store, &portal.config.sign_in)
            .await?
        {
            Ok(token) => {
                ctx.update_record(|record| record.by(&name.key()));
                ctx.browser.set_cookie(COOKIE, token.expose(), None);
                return Ok(see_other("/"));
            }
            Err(denied) => {
                let code: &str = denied.into();
                ctx.update_record(|record| record.ended(code));
                ctx.submitted
                    .error("", ctx.t.get(&format!("denied-{code}")));
                ctx.submitted.set_aside(&["code"]);
            }
        }
    }
    let fields = page::fields(ctx, "staff_sign_in", Form::default())
        .input("handle")
        .current_password(ctx.t.get("password-title"));
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "staff-sign-in")
            .form(fields.labelled_input("code", ctx.t.get("label-app_code"))),
    ))
}

pub async fn enrol(ctx: &mut RequestContext<'_>) -> Reply {
    let token = Token::parse(ctx.query.text("token")).unwrap_or_else(Token::generate);
    let (name, seed) = match ctx
        .site
        .store
        .perform(ctx.record(), async |tx| member::invited(tx, &token).await)
        .await
    {
        Err(Failure::Refused(_)) => return Ok(ctx.notice(StatusCode::GONE, "no-invitation", None)),
        invited => invited?,
    };
    ctx.mark_recorded();
    ctx.update_record(|record| record.by(name.as_str()));
    if ctx.submitted.is_sent()
        && let Some(chosen) = Chosen::read(ctx).await?
    {
        let code = ctx.submitted.values.text("code").to_owned();
        match chosen.checked(&ctx.site.store.settings.get(), &name) {
            Ok(hash)
                if act::change_any(ctx, async |tx| {
                    member::enrol(tx, &token, hash, &code).await
                })
                .await? =>
            {
                return Ok(page::done(
                    &Route::SignIn.path(),
                    Form::default(),
                    "enrolled",
                ));
            }
            Ok(_) => {}
            Err(errors) => ctx.submitted.add_errors(ctx.t, errors),
        }
    }

    let fields = Chosen::ask(
        ctx,
        page::fields(ctx, "enrol", Form::default())
            .labelled_input("code", ctx.t.get("label-app_code")),
    );
    Ok(page::show(
        ctx,
        &page::with_seed(ctx, page::sheet(ctx, "staff-enrol"), &seed, &name)?.form(fields),
    ))
}

impl Staff<'_, '_> {
    pub(super) async fn sign_out(&mut self) -> Answer {
        let token = self
            .ctx
            .browser
            .token(COOKIE)
            .unwrap_or_else(Token::generate);
        act::perform(self.ctx, async |tx| Ok(member::sign_out(tx, &token).await?)).await?;
        self.ctx.browser.remove_cookie(COOKIE);
        Ok(Some(page::done(
            &Route::SignIn.path(),
            Form::default(),
            "signed-out",
        )))
    }
}
