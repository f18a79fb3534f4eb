//! The parts that every page here is made of.

use hyper::StatusCode;
use hyper::header::CONTENT_DISPOSITION;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::totp::Seed;
use matrika_registry::Ident;
use matrika_registry::public_request::PublicRequest;
use matrika_value::{Faults, Handle, Name, Problem, Time};
use matrika_web::response::{data_url, see_other, with_body, with_header};
use matrika_web::{Cell, Choice, Fields, Form, Sheet};
use qrcode::QrCode;
use qrcode::render::svg;

use crate::Visit;

/// It reports what the last form did, which [`done`] has put in the query.
pub fn sheet<'a>(visit: &Visit<'a>, id: &str) -> Sheet<'a> {
    let done = visit.t.find(&format!("done-{}", visit.query.text("done"))).filter(|_| !visit.is_post());
    done.into_iter().fold(Sheet::new(visit.t, id), |sheet, done| sheet.message("good", done))
}

/// Leads from a form that has done its work to a page that can be reloaded.
pub fn done(path: &str, query: Form, what: &str) -> Response {
    see_other(&format!("{path}?{}", query.with("done", what).encode()))
}

pub fn fields<'a>(visit: &Visit<'a>, id: &str, initial: Form) -> Fields<'a> {
    Fields::new(visit.t, &visit.visitor, id, &visit.filled, initial)
}

/// A form may end at `opd`, or at the listener that asks for a certificate.
pub fn show(visit: &Visit<'_>, sheet: &Sheet<'_>) -> Response {
    let page = sheet.page().leads_to(visit.site.consumer.urls.root());
    // The link to the other language would lose what was typed.
    visit.page(&if visit.filled.is_sent() { page.once() } else { page })
}

pub fn download(media_type: &'static str, name: &str, content: Vec<u8>) -> Response {
    with_header(
        with_body(StatusCode::OK, media_type, content),
        CONTENT_DISPOSITION,
        &format!("attachment; filename=\"{name}\""),
    )
}

/// Each says the message `<prefix>-<value>`, with `<prefix>-<value>-hint` if there is one.
pub fn choices(visit: &Visit<'_>, prefix: &str, values: impl IntoIterator<Item = impl ToString>) -> Vec<Choice> {
    let choice = |value: String| Choice {
        label: visit.t.get(&format!("{prefix}-{value}")),
        hint: visit.t.find(&format!("{prefix}-{value}-hint")),
        value,
    };
    values.into_iter().map(|value| choice(value.to_string())).collect()
}

/// The messages `<prefix>-<value>`, with commas between them.
pub fn listed(visit: &Visit<'_>, prefix: &str, values: impl IntoIterator<Item = impl ToString>) -> String {
    choices(visit, prefix, values).into_iter().map(|choice| choice.label).collect::<Vec<_>>().join(", ")
}

/// On the registry's clock.
pub fn time(visit: &Visit<'_>, time: Time) -> String {
    let local = visit.site.registry.settings.get().local(time);
    format!("{} {}", visit.t.day(local.date()), local.format("%H:%M"))
}

/// The option that a form must have chosen.
pub fn chosen<T: std::str::FromStr>(form: &Form, name: &str, faults: &mut Faults) -> Option<T> {
    form.text(name).parse().inspect_err(|_| faults.add(name, "", Problem::Missing)).ok()
}

pub fn ident(visit: &Visit<'_>, ident: &Ident) -> String {
    format!("{}: {}", visit.t.get(&format!("kind-{}", <&str>::from(ident.kind))), ident.value)
}

pub fn object(visit: &Visit<'_>, name: &Name) -> String {
    format!("{} {}", visit.t.get(&format!("object-{}", name.kind)), name.handle)
}

pub fn request_facts<'a>(visit: &Visit<'_>, request: &PublicRequest) -> [(&'static str, Cell<'a>); 5] {
    [
        ("code", request.code.as_str().into()),
        ("action", visit.t.get(&format!("action-{}", request.action)).into()),
        ("object", object(visit, &request.object).into()),
        ("state", visit.t.get(&format!("standing-{}", request.standing)).into()),
        ("expires", time(visit, request.expires_at).into()),
    ]
}

/// As a QR code, and as text to type.
pub fn with_seed<'a>(visit: &Visit<'_>, sheet: Sheet<'a>, seed: &Seed, account: &Handle) -> anyhow::Result<Sheet<'a>> {
    let picture =
        QrCode::new(seed.uri(&visit.site.config.pages.name, account.as_str()))?.render::<svg::Color<'_>>().build();
    Ok(sheet
        .image("code", data_url("image/svg+xml", picture.as_bytes()), visit.t.get("qr-code"))
        .facts([("handle", account.into()), ("seed", seed.expose().into())]))
}
