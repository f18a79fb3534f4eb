//! A contact that the registry already has: its transfer, its identification, and a forgotten password.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_identity::identification::Goal;
use matrika_identity::profile::Profile;
use matrika_identity::{IdentityRefusal, identification};
use matrika_registry::ObjectRefusal;
use matrika_store::Failure;
use matrika_web::Reply;

use super::prefill;
use crate::{Visit, act, captcha, page};

pub async fn transfer(visit: &mut Visit<'_>) -> Reply {
    if visit.filled.is_sent()
        && let Some(next) = take_transfer(visit).await?
    {
        return Ok(next);
    }
    let fields = prefill::carry(visit, page::fields(visit, "transfer", prefill::opened(visit)))
        .input("handle")
        .optional("authinfo");
    Ok(page::show(
        visit,
        &page::sheet(visit, "transfer").form(captcha::ask(visit, fields)).hint(visit.t.get("existing-needs")),
    ))
}

async fn take_transfer(visit: &mut Visit<'_>) -> Result<Option<Response>> {
    let (handle, form) = (super::handle(visit), visit.filled.values.clone());
    super::note_handle(visit, &handle, false).await?;
    captcha::check(visit).await?;
    let onward = prefill::sealed(visit, &prefill::of_referrer(&form).with("handle", &handle));
    let name = act::submission(visit);
    let outcome = act::perform(visit, async |work| {
        let Some(authinfo) = form.given("authinfo") else {
            return identification::check_takeover(work, &handle).await.map(|()| "no-authinfo");
        };
        match work.once(&name, async |work| identification::take_over(work, &handle, &authinfo.into()).await).await {
            Err(Failure::Refused(IdentityRefusal::Object(ObjectRefusal::AlreadyHeld(_)))) => Ok("transferred-before"),
            outcome => outcome.map(|()| "transferred"),
        }
    });
    Ok(outcome.await?.map(|what| page::done("/identify", onward, what)))
}

pub async fn identify(visit: &mut Visit<'_>) -> Reply {
    ask(visit, "identify", Goal::TakeOver).await
}

pub async fn recover(visit: &mut Visit<'_>) -> Reply {
    ask(visit, "recover", Goal::Recover).await
}

async fn ask(visit: &mut Visit<'_>, id: &str, goal: Goal) -> Reply {
    let is_takeover = matches!(goal, Goal::TakeOver);
    if visit.filled.is_sent() {
        let handle = super::handle(visit);
        if let Some(next) = super::apply(visit, handle, goal, Profile::default()).await? {
            return Ok(next);
        }
    }
    let fields =
        prefill::carry(visit, page::fields(visit, id, prefill::opened(visit).with("method", "sms"))).input("handle");
    let sheet = page::sheet(visit, id).form(super::ask_method(visit, fields, is_takeover));
    Ok(page::show(visit, &if is_takeover { sheet.hint(visit.t.get("existing-needs")) } else { sheet }))
}
