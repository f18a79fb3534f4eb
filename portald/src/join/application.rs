//! Applying for identification: the steps that registration, takeover and recovery share.

use anyhow::Result;
use matrika_identity::identification::{self, Application, Goal, IdentificationMethod};
use matrika_identity::profile::Profile;
use matrika_registry::object;
use matrika_store::secret::Token;
use matrika_value::{Handle, ObjectName, Problem};
use serde::Deserialize;

use super::prefill;
use crate::reply::{self, Reply, Response};
use crate::view::Choice;
use crate::{Context, act, certificate};

/// The cookie that holds the id of this browser's latest attempt. With it, the applicant can see
/// where the password went, have it sent again, and correct the application.
const ATTEMPT_COOKIE: &str = "attempt";

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ApplicationForm {
    pub handle: String,
    pub method: String,
    /// The hidden field of a form that corrects this browser's latest attempt.
    corrects: Option<String>,
}

/// Reads the field `handle`, which may also hold a whole OpenID identifier. If it holds neither,
/// the form gets an error and the handle is empty.
pub fn read_handle(ctx: &Context, input: &str) -> Handle {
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
    ctx.add_error("handle", ctx.t().problem(problem));
    Handle::default()
}

/// Adds a handle to the request log, but only if a contact has it: people sometimes type their
/// password into the handle's field.
pub async fn log_handle_if_known(ctx: &Context, handle: &Handle) -> Result<()> {
    if object::exists(&ctx.app.store.database, &ObjectName::contact(handle)).await? {
        ctx.update_record(|record| record.with("handle", handle.as_str()));
    }
    Ok(())
}

/// Lists the methods of identification, and says when an SMS would come if not at once.
pub fn methods(ctx: &Context) -> Vec<Choice> {
    let mut names = vec!["sms", "letter"];
    if ctx.app.certificate_endpoint.is_some() {
        names.push("certificate");
    }
    let mut choices = ctx.choices("method", names);
    if let (Some(sms), Some(delay)) = (choices.first_mut(), sms_delay(ctx)) {
        sms.hint = Some(delay);
    }
    choices
}

/// Says when SMS are next sent, if they are not sent now.
pub fn sms_delay(ctx: &Context) -> Option<String> {
    let next = ctx.settings().next_working_hour(ctx.now)?;
    Some(ctx.t().with("sms-later", ctx.time(&next)))
}

/// Makes the id of a new attempt. The second request of a double click gets the same one.
pub fn new_attempt_id(ctx: &Context) -> String {
    let submission = act::idempotency_key(ctx);
    Token::derived(&ctx.app.store.key, "attempt", submission.as_bytes())
        .expose()
        .into()
}

/// Loads the application of this browser's latest attempt, if that still waits.
pub async fn pending(ctx: &Context) -> Result<Option<Application>> {
    let Some(id) = ctx.browser.cookie(ATTEMPT_COOKIE) else {
        return Ok(None);
    };
    act::read(ctx, async |tx| Ok(identification::pending(tx, id).await?)).await
}

/// Begins identification by the submitted method, which sends the person a one-time password.
/// Returns a redirect, or `None` if the form must be shown again.
pub async fn submit(
    ctx: &Context,
    form: &ApplicationForm,
    handle: Handle,
    goal: Goal,
    profile: Profile,
) -> Result<Option<Response>, reply::Error> {
    ctx.update_record(|record| record.with("method", &form.method));
    let method = match form.method.as_str() {
        "sms" => IdentificationMethod::Sms,
        "letter" => IdentificationMethod::Letter,
        "certificate" if ctx.has_errors() => return Ok(None),
        "certificate" => {
            if let Some(redirect) = certificate::redirect_to_endpoint(ctx) {
                return Ok(Some(redirect));
            }
            let Some(accredited) = certificate::require_accredited(ctx).await? else {
                return Ok(None);
            };
            IdentificationMethod::Certificate(accredited.certificate)
        }
        _ => {
            ctx.add_error("method", ctx.t().problem(Problem::Missing));
            return Ok(None);
        }
    };

    let application = Application {
        id: new_attempt_id(ctx),
        handle,
        goal,
        method,
        profile,
        referrer: prefill::referrer(&ctx.submitted.values),
    };
    let corrected_id = form
        .corrects
        .as_ref()
        .and(ctx.browser.cookie(ATTEMPT_COOKIE));
    let is_done = act::submit_once(ctx, async |tx| {
        if let Some(id) = corrected_id {
            identification::withdraw(tx, id).await?;
        }
        identification::begin(tx, application.clone()).await
    })
    .await?;
    is_done.then(|| sent(ctx, &application)).transpose()
}

/// Makes an attempt this browser's latest.
pub fn remember(ctx: &Context, application: &Application) {
    let lifetime = ctx.settings().identification.attempt_lifetime;
    ctx.browser
        .set_cookie(ATTEMPT_COOKIE, &application.id, Some(lifetime));
}

/// Remembers the attempt, and redirects to the page that takes its password.
pub fn sent(ctx: &Context, application: &Application) -> Reply {
    remember(ctx, application);
    let outcome = match application.method {
        IdentificationMethod::Sms if sms_delay(ctx).is_some() => "sent-sms-later",
        IdentificationMethod::Sms => "sent-sms",
        IdentificationMethod::Letter => "sent-letter",
        IdentificationMethod::Certificate(_) => "sent-certificate",
    };
    reply::done(
        &reply::url_with("/activate", "handle", &application.handle),
        outcome,
    )
}
