//! The last step of identification: the person chooses their own password, and is signed in with it.

use askama::Template;
use hyper::StatusCode;
use matrika_identity::identification;
use matrika_identity::sign_in::welcome::Pass;
use matrika_store::secret::Token;
use matrika_value::Handle;
use matrika_web::Form;

use super::creation;
use crate::account::session;
use crate::extract::Posted;
use crate::new_password::PasswordForm;
use crate::reply::{self, Reply, Response, see_other};
use crate::{Context, act, detour};

/// The cookie that holds the [`Pass`] while the browser fetches its fingerprint from `opd`.
const PASS_COOKIE: &str = "welcome";

#[derive(Template)]
#[template(path = "join/choose.html")]
struct ChoosePage<'a> {
    ctx: &'a Context,
    handle: Handle,
    action: String,
}

pub async fn page(ctx: &Context, ticket: &Token) -> Reply {
    let holder = act::find(ctx, async |tx| {
        identification::ticket_holder(tx, ticket).await
    })
    .await?;
    let Some(handle) = holder else {
        return ctx.notice(
            StatusCode::GONE,
            "ticket-spent",
            ("/resume", "link-account"),
        );
    };
    if let Some(page) = creation::hold_until_created(ctx, ticket).await? {
        return Ok(page);
    }

    let action = reply::url_with("/activate/choose", "ticket", ticket.expose());
    ctx.show(
        "choose-title",
        &ChoosePage {
            ctx,
            handle,
            action,
        },
    )
}

pub async fn submit(ctx: Context, Posted(form): Posted<PasswordForm>) -> Reply {
    let ticket = ctx.token_in_query("ticket");
    let Some(password) = form.read(&ctx).await? else {
        return page(&ctx, &ticket).await;
    };

    let mut pass = None;
    let is_done = act::submit_once(&ctx, async |tx| {
        let handle = identification::ticket_holder(tx, &ticket).await?;
        let hash = password.check(tx.settings, &handle)?;
        identification::finish(tx, &ticket, hash).await?;
        pass = Some(Pass::issue(tx, &handle).await?);
        Ok(())
    })
    .await?;
    if !is_done {
        return page(&ctx, &ticket).await;
    }

    if let Some(pass) = pass {
        let sealed = pass.seal(&ctx.app.store.key, &ctx.browser.fingerprint());
        ctx.browser.set_cookie(PASS_COOKIE, &sealed, None);
        // Someone else may have been signed in to the account pages in this browser.
        session::forget(&ctx);
    }
    Ok(see_other("/ready"))
}

fn read_pass(ctx: &Context) -> Option<Pass> {
    let sealed = ctx.browser.cookie(PASS_COOKIE)?;
    Pass::open(
        &ctx.app.store.key,
        &ctx.browser.fingerprint(),
        sealed,
        ctx.now,
    )
}

#[derive(Template)]
#[template(path = "join/ready.html")]
struct ReadyPage<'a> {
    ctx: &'a Context,
}

/// Starts to sign the person in with their pass. Without one, asks them to sign in.
pub async fn ready(ctx: Context) -> Reply {
    if read_pass(&ctx).is_some() {
        let opd = ctx.app.consumer.urls.root();
        return Ok(see_other(&format!(
            "{opd}welcome?lang={}",
            ctx.t().language
        )));
    }
    ctx.show("ready-title", &ReadyPage { ctx: &ctx })
}

/// Hands the pass to `opd`, sealed for the fingerprint by which `opd` knows this browser.
pub async fn welcome(ctx: Context) -> Response {
    let Some(pass) = read_pass(&ctx) else {
        return see_other("/ready");
    };
    ctx.browser.remove_cookie(PASS_COOKIE);

    let paused = detour::take(&ctx);
    let query = Form::default()
        .with(
            "pass",
            pass.seal(&ctx.app.store.key, ctx.query.text("browser")),
        )
        .with_each("resume", paused.as_ref().map(Token::expose));
    see_other(&format!(
        "{}welcome?{}",
        ctx.app.consumer.urls.root(),
        query.encode()
    ))
}
