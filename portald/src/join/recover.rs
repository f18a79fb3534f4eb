//! Helps someone who has forgotten their password or their handle. The answer is the same whether
//! or not there is such an identity.

use askama::Template;
use matrika_identity::identification::IdentificationMethod;
use matrika_identity::identification::recovery::{self, Claimant};
use matrika_value::{FieldErrors, Problem, field};
use matrika_web::Form;
use serde::Deserialize;

use super::application::{self, ApplicationForm};
use crate::extract::Posted;
use crate::reply::{self, Reply};
use crate::{Context, act, captcha};

#[derive(Template)]
#[template(path = "join/recover.html")]
struct PasswordPage<'a> {
    ctx: &'a Context,
    initial: Form,
}

pub async fn password_page(ctx: Context) -> Reply {
    let initial = Form::default()
        .with("handle", ctx.query.text("handle"))
        .with("method", "sms");
    ctx.show("recover-title", &PasswordPage { ctx: &ctx, initial })
}

/// Reads a field `handle` that may also hold an e-mail address.
pub fn read_claimant(ctx: &Context, input: &str) -> Claimant {
    if !input.contains('@') {
        return Claimant::Handle(application::read_handle(ctx, input));
    }
    Claimant::Email(read_email(ctx, "handle", input))
}

fn read_email(ctx: &Context, field_name: &str, input: &str) -> String {
    let mut errors = FieldErrors::default();
    let email = errors.required(field_name, input, field::email);
    ctx.add_errors(errors);
    email
}

pub async fn send_password(ctx: Context, Posted(form): Posted<ApplicationForm>) -> Reply {
    let claimant = read_claimant(&ctx, &form.handle);
    let method = match form.method.as_str() {
        "sms" => Some(IdentificationMethod::Sms),
        "letter" => Some(IdentificationMethod::Letter),
        _ => {
            ctx.add_error("method", ctx.t().problem(Problem::Missing));
            None
        }
    };
    captcha::check(&ctx).await?;
    let Some(method) = method.filter(|_| !ctx.has_errors()) else {
        return password_page(ctx).await;
    };

    ctx.update_record(|record| record.with("method", method.name()));
    let name = match &claimant {
        Claimant::Handle(handle) => {
            application::log_handle_if_known(&ctx, handle).await?;
            handle.as_str()
        }
        Claimant::Email(email) => email,
    };
    let id = application::new_attempt_id(&ctx);
    act::try_once(&ctx, async |tx| {
        recovery::recover(tx, &claimant, method, id).await
    })
    .await?;
    reply::done(
        &reply::url_with("/activate", "handle", name),
        "sent-recovery",
    )
}

#[derive(Template)]
#[template(path = "join/recover_handle.html")]
struct HandlePage<'a> {
    ctx: &'a Context,
}

pub async fn handle_page(ctx: Context) -> Reply {
    ctx.show("recover-handle-title", &HandlePage { ctx: &ctx })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct HandleForm {
    email: String,
}

pub async fn send_handle(ctx: Context, Posted(form): Posted<HandleForm>) -> Reply {
    let email = read_email(&ctx, "email", &form.email);
    captcha::check(&ctx).await?;
    if ctx.has_errors() {
        return handle_page(ctx).await;
    }

    act::try_once(&ctx, async |tx| recovery::mail_handles(tx, &email).await).await?;
    reply::done("/recover/handle", "sent-handle")
}
