//! The password comes back, and the person chooses their own. The link in the mail only fills in the form.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::sign_in::password_policy;
use matrika_store::Transaction;
use matrika_store::password::PasswordHash;
use matrika_store::secret::Token;
use matrika_store::settings::RegistrySettings;
use matrika_value::{FieldErrors, Handle, Problem};
use matrika_web::response::see_other;
use matrika_web::{Form, FormBuilder, Reply};
use secrecy::SecretString;

use crate::{RequestContext, act, page};

pub async fn page(ctx: &mut RequestContext<'_>) -> Reply {
    if let Some(ticket) = ctx.query.get("ticket").and_then(Token::parse) {
        return choose(ctx, &ticket).await;
    }
    if ctx.submitted.is_sent() {
        let handle = super::handle(ctx);
        let joined = SecretString::from(
            ["code", "second_half"]
                .map(|half| ctx.submitted.values.text(half))
                .concat(),
        );
        if ctx.submitted.values.given("code").is_none() {
            ctx.submitted.error("code", ctx.t.problem(Problem::Missing));
        }
        if let Some(ticket) = act::perform(ctx, async |tx| {
            identification::redeem(tx, &handle, &joined).await
        })
        .await?
        {
            return Ok(see_other(&format!("/activate?ticket={}", ticket.expose())));
        }
    }
    let fields = page::fields(ctx, "activate", ctx.query.clone())
        .input("handle")
        .labelled_input("code", ctx.t.get("label-first_half"));
    let outbox = ctx
        .site
        .config
        .portald
        .outbox_url
        .iter()
        .map(|url| (url, "outbox"));
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "activate")
            .links(outbox)
            .form(fields.input("second_half")),
    ))
}

async fn choose(ctx: &mut RequestContext<'_>, ticket: &Token) -> Reply {
    if ctx.submitted.is_sent()
        && let Some(chosen) = Chosen::read(ctx).await?
    {
        let finish = async |tx: &mut Transaction<'_>| {
            let handle = identification::ticket_holder(tx, ticket).await?;
            identification::finish(tx, ticket, chosen.checked(tx.settings, &handle)?).await
        };
        if act::change(ctx, finish).await? {
            return Ok(see_other("/ready"));
        }
    }
    let Some(handle) = act::find(ctx, async |tx| {
        identification::ticket_holder(tx, ticket).await
    })
    .await?
    else {
        return Ok(ctx.notice(StatusCode::GONE, "ticket-spent", None));
    };
    let fields = Chosen::ask(ctx, page::fields(ctx, "choose", Form::default()));
    Ok(page::show(
        ctx,
        &page::sheet(ctx, "choose")
            .facts([("handle", handle.into())])
            .form(fields),
    ))
}

pub fn ready(ctx: &RequestContext<'_>) -> Response {
    page::show(
        ctx,
        &page::sheet(ctx, "ready").links([("/sign-in?next=account", "account")]),
    )
}

/// A password of the person's own choice.
pub struct Chosen {
    typed: SecretString,
    hash: PasswordHash,
}

impl Chosen {
    pub fn ask<'a>(ctx: &RequestContext<'a>, fields: FormBuilder<'a>) -> FormBuilder<'a> {
        let least = ctx
            .site
            .store
            .settings
            .get()
            .identification
            .min_password_chars;
        fields
            .input("password")
            .note("hint", ctx.t.count("password-rule", least as u64))
            .input("password_again")
    }

    /// It is hashed before the transaction, which must not wait for that.
    pub async fn read(ctx: &mut RequestContext<'_>) -> Result<Option<Self>> {
        let form = &ctx.submitted.values;
        if form.text("password") != form.text("password_again") {
            ctx.submitted
                .error("password_again", ctx.t.get("passwords-differ"));
            return Ok(None);
        }
        let typed = form.text("password").into();
        Ok(Some(Self {
            hash: PasswordHash::new(&typed).await?,
            typed,
        }))
    }

    pub fn checked(
        &self,
        settings: &RegistrySettings,
        handle: &Handle,
    ) -> Result<&PasswordHash, FieldErrors> {
        let least = settings.identification.min_password_chars;
        password_policy::check_chosen(&self.typed, handle, least)
            .map(|()| &self.hash)
            .map_err(|problem| FieldErrors::one("password", "", problem))
    }
}
