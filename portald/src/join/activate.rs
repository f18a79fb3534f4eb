//! Completes identification: the person enters the one-time password that was sent to them, and
//! then chooses their own. The link in the e-mail only prefills the form.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_store::secret::Token;
use matrika_value::Problem;
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use secrecy::SecretString;

use super::application;
use crate::new_password::NewPassword;
use crate::{RequestContext, act, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if let Some(ticket) = ctx.query.get("ticket").and_then(Token::parse) {
        return choose_password(ctx, &ticket).await;
    }
    if ctx.submitted.is_sent()
        && let Some(ticket) = redeem(ctx).await?
    {
        return Ok(see_other(&format!("/activate?ticket={}", ticket.expose())));
    }

    let fields = page::fields(ctx, "activate", ctx.query.clone())
        .input("handle")
        .labelled_input("code", ctx.t.get("label-first_half"))
        .input("second_half");
    let page = page::builder(ctx, "activate");
    let page = page::add_outbox_link(ctx, page).form(fields);
    Ok(page::show(ctx, &page))
}

/// Exchanges the two halves of the one-time password for a ticket to choose a password with.
async fn redeem(ctx: &mut RequestContext<'_>) -> Result<Option<Token>> {
    let handle = application::read_handle(ctx);
    let form = &ctx.submitted.values;
    let password = SecretString::from([form.text("code"), form.text("second_half")].concat());
    if form.non_blank("code").is_none() {
        ctx.submitted
            .add_error("code", ctx.t.problem(Problem::Missing));
    }

    act::submit(ctx, async |tx| {
        identification::redeem(tx, &handle, &password).await
    })
    .await
}

async fn choose_password(ctx: &mut RequestContext<'_>, ticket: &Token) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(password) = NewPassword::read(ctx).await?
    {
        let is_done = act::submit_once(ctx, async |tx| {
            let handle = identification::ticket_holder(tx, ticket).await?;
            let hash = password.check(tx.settings, &handle)?;
            identification::finish(tx, ticket, hash).await
        })
        .await?;
        if is_done {
            return Ok(see_other("/ready"));
        }
    }

    let holder = act::find(ctx, async |tx| {
        identification::ticket_holder(tx, ticket).await
    })
    .await?;
    let Some(handle) = holder else {
        return Ok(ctx.notice(StatusCode::GONE, "ticket-spent", None));
    };

    let fields = page::fields(ctx, "choose", Form::default());
    let page = page::builder(ctx, "choose")
        .facts([("handle", handle.into())])
        .form(NewPassword::add_to_form(ctx, fields));
    Ok(page::show(ctx, &page))
}

/// Shows that the identity is ready to use.
pub fn ready(ctx: &RequestContext<'_>) -> Response {
    let page = page::builder(ctx, "ready").links([("/sign-in?next=account", "account")]);
    page::show(ctx, &page)
}
