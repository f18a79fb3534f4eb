//! Applying for identification: the steps that registration, takeover and recovery share.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification;
use matrika_identity::identification::{Application, Goal, IdentificationMethod};
use matrika_identity::profile::Profile;
use matrika_registry::object;
use matrika_value::{Handle, ObjectName, Problem};
use matrika_web::{Form, FormBuilder};

use super::prefill;
use crate::{RequestContext, act, captcha, certificate, page};

/// Reads the field `handle`, which may also hold a whole OpenID identifier. If it holds neither,
/// the form gets an error and the handle is empty.
pub fn read_handle(ctx: &mut RequestContext<'_>) -> Handle {
    let input = ctx.submitted.values.text("handle");
    if let Some(handle) = ctx.app.consumer.urls.handle_from_input(input) {
        return handle;
    }
    if let Ok(handle) = input.trim().parse() {
        return handle;
    }

    let problem = if input.trim().is_empty() {
        Problem::Missing
    } else {
        Problem::NotNewHandle
    };
    ctx.submitted.add_error("handle", ctx.t.problem(problem));
    Handle::default()
}

/// Adds a handle to the request log, but only if a contact has it: people sometimes type their
/// password into the handle's field.
pub async fn log_handle_if_known(ctx: &mut RequestContext<'_>, handle: &Handle) -> Result<()> {
    let name = ObjectName::contact(handle);
    if object::exists(&ctx.app.store.database, &name).await? {
        log_handle(ctx, handle);
    }
    Ok(())
}

fn log_handle(ctx: &mut RequestContext<'_>, handle: &Handle) {
    ctx.update_record(|record| record.with("handle", handle.as_str()));
}

/// Ends an application form with the choice of identification method and the CAPTCHA.
pub fn add_method_and_captcha<'a>(
    ctx: &RequestContext<'a>,
    fields: FormBuilder<'a>,
    may_use_certificate: bool,
) -> FormBuilder<'a> {
    let mut methods = vec!["sms", "letter"];
    if may_use_certificate && ctx.app.certificate_endpoint.is_some() {
        methods.push("certificate");
    }
    let fields = fields.radios("method", page::choices(ctx, "method", methods));
    captcha::add_to_form(ctx, fields)
}

/// Begins identification by the submitted method, which sends the person a one-time password.
/// Returns a redirect, or `None` if the form must be shown again.
pub async fn submit(
    ctx: &mut RequestContext<'_>,
    handle: Handle,
    goal: Goal,
    profile: Profile,
) -> Result<Option<Response>> {
    let method_name = ctx.submitted.values.text("method").to_owned();
    ctx.update_record(|record| record.with("method", &method_name));
    if matches!(goal, Goal::Create(_)) {
        log_handle(ctx, &handle);
    } else {
        log_handle_if_known(ctx, &handle).await?;
    }

    if !is_method_allowed(&method_name, &goal) {
        let text = ctx.t.problem(Problem::Missing);
        ctx.submitted.add_error("method", text);
    }
    captcha::check(ctx).await?;

    let method = match method_name.as_str() {
        "sms" => IdentificationMethod::Sms,
        "letter" => IdentificationMethod::Letter,
        _ => {
            if let Some(redirect) = certificate::redirect_to_endpoint(ctx) {
                return Ok(Some(redirect));
            }
            if ctx.submitted.has_errors() {
                return Ok(None);
            }
            let Some(accredited) = certificate::require_accredited(ctx).await? else {
                return Ok(None);
            };
            IdentificationMethod::Certificate(accredited.certificate)
        }
    };

    let outcome = if is_sms_delayed(ctx, &method, &goal) {
        "sent-sms-later".to_owned()
    } else {
        format!("sent-{method_name}")
    };
    let query = Form::default().with("handle", &handle);

    let application = Application {
        handle,
        goal,
        method,
        profile,
        referrer: prefill::referrer(&ctx.submitted.values),
    };
    let is_done =
        act::submit_once(ctx, async |tx| identification::begin(tx, application).await).await?;
    Ok(is_done.then(|| page::done("/activate", query, &outcome)))
}

fn is_method_allowed(method_name: &str, goal: &Goal) -> bool {
    match method_name {
        "sms" | "letter" => true,
        "certificate" => !matches!(goal, Goal::Recover),
        _ => false,
    }
}

/// Whether the SMS will wait for working hours. The SMS of a recovery never waits.
fn is_sms_delayed(ctx: &RequestContext<'_>, method: &IdentificationMethod, goal: &Goal) -> bool {
    if !matches!(method, IdentificationMethod::Sms) || matches!(goal, Goal::Recover) {
        return false;
    }
    let settings = ctx.app.store.settings.get();
    settings.next_working_hour(ctx.now).is_some()
}
