//! The pages for someone who cannot sign in yet.

pub mod activate;
pub mod block;
pub mod existing;
pub mod prefill;
pub mod register;

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::identification::{Application, Goal, Method};
use matrika_identity::profile::Profile;
use matrika_registry::object;
use matrika_value::{Handle, ObjectName, Problem};
use matrika_web::{Form, FormBuilder};

use crate::{RequestContext, act, captcha, certificate, page};

pub fn front(ctx: &RequestContext<'_>) -> Response {
    let sheet = page::sheet(ctx, "front").links([
        ("/account", "account"),
        ("/register", "register"),
        ("/transfer", "transfer"),
        ("/activate", "activate"),
        ("/recover", "recover"),
    ]);
    page::show(ctx, &sheet.section("registry").links(crate::public::MENU))
}

/// The handle as typed, or as part of an identifier. Without one, the form gets an error.
fn handle(ctx: &mut RequestContext<'_>) -> Handle {
    let typed = ctx.submitted.values.text("handle");
    let handle = ctx
        .site
        .consumer
        .urls
        .typed_handle(typed)
        .or_else(|| typed.trim().parse().ok());
    if handle.is_none() {
        let problem = if typed.trim().is_empty() {
            Problem::Missing
        } else {
            Problem::NotNewHandle
        };
        ctx.submitted.error("handle", ctx.t.problem(problem));
    }
    handle.unwrap_or_default()
}

/// People type their password into the wrong field, so a handle is recorded only if it is someone's, or is to be.
async fn note_handle(ctx: &mut RequestContext<'_>, handle: &Handle, is_new: bool) -> Result<()> {
    if is_new || object::exists(&ctx.site.store.database, &ObjectName::contact(handle)).await? {
        ctx.update_record(|record| record.with("handle", handle.as_str()));
    }
    Ok(())
}

/// The end of each form that asks for a password.
fn ask_method<'a>(
    ctx: &RequestContext<'a>,
    fields: FormBuilder<'a>,
    may_use_certificate: bool,
) -> FormBuilder<'a> {
    let certificate =
        (may_use_certificate && ctx.site.certificate_endpoint.is_some()).then_some("certificate");
    captcha::ask(
        ctx,
        fields.radios(
            "method",
            page::choices(
                ctx,
                "method",
                ["sms", "letter"].into_iter().chain(certificate),
            ),
        ),
    )
}

/// Has the password sent. `None` if the form must be shown again.
async fn apply(
    ctx: &mut RequestContext<'_>,
    handle: Handle,
    goal: Goal,
    profile: Profile,
) -> Result<Option<Response>> {
    let chosen = ctx.submitted.values.text("method").to_owned();
    ctx.update_record(|record| record.with("method", &chosen));
    note_handle(ctx, &handle, matches!(goal, Goal::Create(_))).await?;
    let by_certificate = chosen == "certificate" && !matches!(goal, Goal::Recover);
    if !(by_certificate || chosen == "sms" || chosen == "letter") {
        ctx.submitted
            .error("method", ctx.t.problem(Problem::Missing));
    }
    captcha::check(ctx).await?;
    let method = match &*chosen {
        "sms" => Method::Sms,
        "letter" => Method::Letter,
        _ => match (certificate::fetch(ctx), ctx.submitted.has_errors()) {
            (None, false) => match certificate::accredited(ctx).await? {
                Some((certified, _)) => Method::Certificate(certified),
                None => return Ok(None),
            },
            (detour, _) => return Ok(detour),
        },
    };
    let must_wait = matches!(
        (&method, &goal),
        (Method::Sms, Goal::Create(_) | Goal::TakeOver)
    ) && ctx
        .site
        .store
        .settings
        .get()
        .next_working_hour(ctx.now)
        .is_some();
    let next = page::done(
        "/activate",
        Form::default().with("handle", &handle),
        &format!("sent-{}", if must_wait { "sms-later" } else { &chosen }),
    );
    let application = Application {
        handle,
        goal,
        method,
        profile,
        referrer: prefill::referrer(&ctx.submitted.values),
    };
    Ok(
        act::change(ctx, async |tx| identification::begin(tx, application).await)
            .await?
            .then_some(next),
    )
}
