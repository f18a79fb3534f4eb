//! The parts that every page here is made of.

use hyper::StatusCode;
use hyper::header::CONTENT_DISPOSITION;
use matrika_daemon::http::Response;
use matrika_identity::sign_in::totp::Seed;
use matrika_registry::Ident;
use matrika_registry::public_request::PublicRequest;
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, Time};
use matrika_web::response::{data_url, see_other, with_body, with_header};
use matrika_web::{Cell, Choice, Form, FormBuilder, PageBuilder};
use qrcode::QrCode;
use qrcode::render::svg;

use crate::RequestContext;

/// It reports what the last form did, which [`done`] has put in the query.
pub fn sheet<'a>(ctx: &RequestContext<'a>, id: &str) -> PageBuilder<'a> {
    let done = ctx
        .t
        .find(&format!("done-{}", ctx.query.text("done")))
        .filter(|_| !ctx.is_post());
    done.into_iter()
        .fold(PageBuilder::new(ctx.t, id), |sheet, done| {
            sheet.message("good", done)
        })
}

/// Leads from a form that has done its work to a page that can be reloaded.
pub fn done(path: &str, query: Form, what: &str) -> Response {
    see_other(&format!("{path}?{}", query.with("done", what).encode()))
}

pub fn fields<'a>(ctx: &RequestContext<'a>, id: &str, initial: Form) -> FormBuilder<'a> {
    FormBuilder::new(ctx.t, &ctx.browser, id, &ctx.submitted, initial)
}

/// A form may end at `opd`, or at the listener that asks for a certificate.
pub fn show(ctx: &RequestContext<'_>, sheet: &PageBuilder<'_>) -> Response {
    let page = sheet.page().leads_to(ctx.site.consumer.urls.root());
    // The link to the other language would lose what was typed.
    ctx.page(&if ctx.submitted.is_sent() {
        page.once()
    } else {
        page
    })
}

pub fn download(media_type: &'static str, name: &str, content: Vec<u8>) -> Response {
    with_header(
        with_body(StatusCode::OK, media_type, content),
        CONTENT_DISPOSITION,
        &format!("attachment; filename=\"{name}\""),
    )
}

/// Each says the message `<prefix>-<value>`, with `<prefix>-<value>-hint` if there is one.
pub fn choices(
    ctx: &RequestContext<'_>,
    prefix: &str,
    values: impl IntoIterator<Item = impl ToString>,
) -> Vec<Choice> {
    let choice = |value: String| Choice {
        label: ctx.t.get(&format!("{prefix}-{value}")),
        hint: ctx.t.find(&format!("{prefix}-{value}-hint")),
        value,
    };
    values
        .into_iter()
        .map(|value| choice(value.to_string()))
        .collect()
}

/// The messages `<prefix>-<value>`, with commas between them.
pub fn listed(
    ctx: &RequestContext<'_>,
    prefix: &str,
    values: impl IntoIterator<Item = impl ToString>,
) -> String {
    choices(ctx, prefix, values)
        .into_iter()
        .map(|choice| choice.label)
        .collect::<Vec<_>>()
        .join(", ")
}

/// On the registry's clock.
pub fn time(ctx: &RequestContext<'_>, time: Time) -> String {
    let local = ctx.site.store.settings.get().local(time);
    format!("{} {}", ctx.t.day(local.date()), local.format("%H:%M"))
}

/// The option that a form must have chosen.
pub fn chosen<T: std::str::FromStr>(
    form: &Form,
    name: &str,
    errors: &mut FieldErrors,
) -> Option<T> {
    form.text(name)
        .parse()
        .inspect_err(|_| errors.add(name, "", Problem::Missing))
        .ok()
}

pub fn ident(ctx: &RequestContext<'_>, ident: &Ident) -> String {
    format!(
        "{}: {}",
        ctx.t.get(&format!("kind-{}", <&str>::from(ident.kind))),
        ident.value
    )
}

pub fn object(ctx: &RequestContext<'_>, name: &ObjectName) -> String {
    format!(
        "{} {}",
        ctx.t.get(&format!("object-{}", name.kind)),
        name.handle
    )
}

pub fn request_facts<'a>(
    ctx: &RequestContext<'_>,
    request: &PublicRequest,
) -> [(&'static str, Cell<'a>); 5] {
    [
        ("code", request.code.as_str().into()),
        (
            "action",
            ctx.t.get(&format!("action-{}", request.action)).into(),
        ),
        ("object", object(ctx, &request.object).into()),
        (
            "state",
            ctx.t.get(&format!("standing-{}", request.state)).into(),
        ),
        ("expires", time(ctx, request.expires_at).into()),
    ]
}

/// As a QR code, and as text to type.
pub fn with_seed<'a>(
    ctx: &RequestContext<'_>,
    sheet: PageBuilder<'a>,
    seed: &Seed,
    account: &Handle,
) -> anyhow::Result<PageBuilder<'a>> {
    let picture = QrCode::new(seed.uri(&ctx.site.config.pages.name, account.as_str()))?
        .render::<svg::Color<'_>>()
        .build();
    Ok(sheet
        .image(
            "code",
            data_url("image/svg+xml", picture.as_bytes()),
            ctx.t.get("qr-code"),
        )
        .facts([("handle", account.into()), ("seed", seed.expose().into())]))
}
