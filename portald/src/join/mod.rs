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
use matrika_value::{Handle, Name, Problem};
use matrika_web::{Fields, Form};

use crate::{Visit, act, captcha, certificate, page};

pub fn front(visit: &Visit<'_>) -> Response {
    let sheet = page::sheet(visit, "front").links([
        ("/account", "account"),
        ("/register", "register"),
        ("/transfer", "transfer"),
        ("/activate", "activate"),
        ("/recover", "recover"),
    ]);
    page::show(visit, &sheet.section("registry").links(crate::public::MENU))
}

/// The handle as typed, or as part of an identifier. Without one, the form gets an error.
fn handle(visit: &mut Visit<'_>) -> Handle {
    let typed = visit.filled.values.text("handle");
    let handle = visit.site.consumer.urls.typed_handle(typed).or_else(|| typed.trim().parse().ok());
    if handle.is_none() {
        let problem = if typed.trim().is_empty() { Problem::Missing } else { Problem::NotNewHandle };
        visit.filled.error("handle", visit.t.problem(problem));
    }
    handle.unwrap_or_default()
}

/// People type their password into the wrong field, so a handle is recorded only if it is someone's, or is to be.
async fn note_handle(visit: &mut Visit<'_>, handle: &Handle, is_new: bool) -> Result<()> {
    if is_new || object::exists(&visit.site.registry.database, &Name::contact(handle)).await? {
        visit.note(|record| record.with("handle", handle.as_str()));
    }
    Ok(())
}

/// The end of each form that asks for a password.
fn ask_method<'a>(visit: &Visit<'a>, fields: Fields<'a>, may_use_certificate: bool) -> Fields<'a> {
    let certificate = (may_use_certificate && visit.site.desk.is_some()).then_some("certificate");
    captcha::ask(
        visit,
        fields.radios("method", page::choices(visit, "method", ["sms", "letter"].into_iter().chain(certificate))),
    )
}

/// Has the password sent. `None` if the form must be shown again.
async fn apply(visit: &mut Visit<'_>, handle: Handle, goal: Goal, profile: Profile) -> Result<Option<Response>> {
    let chosen = visit.filled.values.text("method").to_owned();
    visit.note(|record| record.with("method", &chosen));
    note_handle(visit, &handle, matches!(goal, Goal::Create(_))).await?;
    let by_certificate = chosen == "certificate" && !matches!(goal, Goal::Recover);
    if !(by_certificate || chosen == "sms" || chosen == "letter") {
        visit.filled.error("method", visit.t.problem(Problem::Missing));
    }
    captcha::check(visit).await?;
    let method = match &*chosen {
        "sms" => Method::Sms,
        "letter" => Method::Letter,
        _ => match (certificate::fetch(visit), visit.filled.has_errors()) {
            (None, false) => match certificate::accredited(visit).await? {
                Some((certified, _)) => Method::Certificate(certified),
                None => return Ok(None),
            },
            (detour, _) => return Ok(detour),
        },
    };
    let must_wait = matches!((&method, &goal), (Method::Sms, Goal::Create(_) | Goal::TakeOver))
        && visit.site.registry.settings.get().next_working_hour(visit.now).is_some();
    let next = page::done(
        "/activate",
        Form::default().with("handle", &handle),
        &format!("sent-{}", if must_wait { "sms-later" } else { &chosen }),
    );
    let application = Application { handle, goal, method, profile, referrer: prefill::referrer(&visit.filled.values) };
    Ok(act::change(visit, async |work| identification::begin(work, application).await).await?.then_some(next))
}
