//! The parts that every page here is made of.

use chrono::NaiveDate;
use hyper::StatusCode;
use hyper::header::CONTENT_DISPOSITION;
use matrika_daemon::http::Response;
use matrika_registry::Time;
use matrika_registry::value::Language;
use matrika_web::response::{see_other, with_body, with_header};
use matrika_web::{Choice, Fields, Form, Sheet};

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
    visit.page(&sheet.page().leads_to(visit.site.consumer.urls.root()))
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

pub fn day(visit: &Visit<'_>, day: NaiveDate) -> String {
    day.format(if visit.t.language == Language::Cs { "%-d.\u{a0}%-m.\u{a0}%Y" } else { "%-d\u{a0}%b\u{a0}%Y" })
        .to_string()
}

/// On the registry's clock.
pub fn time(visit: &Visit<'_>, time: Time) -> String {
    let local = visit.site.registry.settings.local(time);
    format!("{} {}", day(visit, local.date()), local.format("%H:%M"))
}
