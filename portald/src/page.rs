//! The building blocks, responses and formatting that the portal's pages share.

use std::str::FromStr;

use anyhow::Result;
use hyper::StatusCode;
use hyper::header::CONTENT_DISPOSITION;
use matrika_daemon::http::Response;
use matrika_identity::credential::totp::Seed;
use matrika_registry::Ident;
use matrika_registry::public_request::PublicRequest;
use matrika_value::{FieldErrors, Handle, ObjectName, Problem, Time};
use matrika_web::response::{data_url, see_other, with_body, with_header};
use matrika_web::{Cell, Choice, Form, FormBuilder, PageBuilder};
use qrcode::QrCode;
use qrcode::render::svg;

use crate::RequestContext;

/// Starts a page. It opens with the success message that [`done`] put in the query, if any.
pub fn builder<'a>(ctx: &RequestContext<'a>, id: &str) -> PageBuilder<'a> {
    let page = PageBuilder::new(ctx.t, id);
    let success_id = format!("done-{}", ctx.query.text("done"));
    match ctx.t.find(&success_id) {
        Some(success) if !ctx.is_post() => page.message("good", success),
        _ => page,
    }
}

/// Starts a form. It shows the submitted values if it is the submitted form, or else `initial`.
pub fn fields<'a>(ctx: &RequestContext<'a>, id: &str, initial: Form) -> FormBuilder<'a> {
    FormBuilder::new(ctx.t, &ctx.browser, id, &ctx.submitted, initial)
}

/// Renders a page. Its forms may redirect to `opd` or to the client certificate endpoint.
pub fn show(ctx: &RequestContext<'_>, builder: &PageBuilder<'_>) -> Response {
    let mut page = builder
        .build()
        .allow_form_redirect_to(ctx.app.consumer.urls.root());
    if ctx.submitted.is_sent() {
        // Following the link to the other language would lose the submitted values.
        page = page.without_language_switch();
    }
    ctx.page(&page)
}

/// Redirects after a successful form, so that the next page can be reloaded (Post/Redirect/Get).
/// That page shows the message `done-<outcome>`.
pub fn done(path: &str, query: Form, outcome: &str) -> Response {
    let query = query.with("done", outcome).encode();
    see_other(&format!("{path}?{query}"))
}

pub fn not_found(ctx: &mut RequestContext<'_>) -> Response {
    ctx.notice(StatusCode::NOT_FOUND, "not-found", None)
}

/// Responds with a file for the browser to save.
pub fn download(media_type: &'static str, file_name: &str, content: Vec<u8>) -> Response {
    let response = with_body(StatusCode::OK, media_type, content);
    let disposition = format!("attachment; filename=\"{file_name}\"");
    with_header(response, CONTENT_DISPOSITION, &disposition)
}

/// Makes a choice of each value. Its label is the message `<prefix>-<value>`, and its hint is
/// `<prefix>-<value>-hint` if there is one.
pub fn choices(
    ctx: &RequestContext<'_>,
    prefix: &str,
    values: impl IntoIterator<Item = impl ToString>,
) -> Vec<Choice> {
    let mut choices = Vec::new();
    for value in values {
        let value = value.to_string();
        choices.push(Choice {
            label: ctx.t.get(&format!("{prefix}-{value}")),
            hint: ctx.t.find(&format!("{prefix}-{value}-hint")),
            value,
        });
    }
    choices
}

/// Parses the choice made in a field. A missing or unknown value adds an error to `errors`.
pub fn required_choice<T: FromStr>(form: &Form, name: &str, errors: &mut FieldErrors) -> Option<T> {
    let choice = form.text(name).parse().ok();
    if choice.is_none() {
        errors.add(name, "", Problem::Missing);
    }
    choice
}

/// Joins the messages `<prefix>-<value>` with commas.
pub fn join_labels(
    ctx: &RequestContext<'_>,
    prefix: &str,
    values: impl IntoIterator<Item = impl ToString>,
) -> String {
    let labels: Vec<String> = choices(ctx, prefix, values)
        .into_iter()
        .map(|choice| choice.label)
        .collect();
    labels.join(", ")
}

/// Formats a time in the registry's time zone.
pub fn time(ctx: &RequestContext<'_>, time: Time) -> String {
    let local = ctx.app.store.settings.get().local(time);
    format!("{} {}", ctx.t.day(local.date()), local.format("%H:%M"))
}

/// Formats a contact's identification number, such as a passport's, with its kind.
pub fn ident(ctx: &RequestContext<'_>, ident: &Ident) -> String {
    let kind: &str = ident.kind.into();
    let kind_label = ctx.t.get(&format!("kind-{kind}"));
    format!("{kind_label}: {}", ident.value)
}

/// Formats the name of a registry object, with its kind.
pub fn object(ctx: &RequestContext<'_>, name: &ObjectName) -> String {
    let kind_label = ctx.t.get(&format!("object-{}", name.kind));
    format!("{kind_label} {}", name.handle)
}

/// Describes a public request, for [`PageBuilder::facts`].
pub fn request_facts<'a>(
    ctx: &RequestContext<'_>,
    request: &PublicRequest,
) -> [(&'static str, Cell<'a>); 5] {
    let action = ctx.t.get(&format!("action-{}", request.action));
    let state = ctx.t.get(&format!("request-state-{}", request.state));
    [
        ("code", request.code.as_str().into()),
        ("action", action.into()),
        ("object", object(ctx, &request.object).into()),
        ("state", state.into()),
        ("expires", time(ctx, request.expires_at).into()),
    ]
}

/// Adds a link to the page that shows outgoing messages, if one is configured, as in the demo.
pub fn add_outbox_link<'a>(ctx: &RequestContext<'_>, page: PageBuilder<'a>) -> PageBuilder<'a> {
    match &ctx.app.config.portald.outbox_url {
        Some(url) => page.links([(url, "outbox")]),
        None => page,
    }
}

/// Adds the seed for an authenticator app to a page, as a QR code and as text to type.
pub fn add_totp_seed<'a>(
    ctx: &RequestContext<'_>,
    page: PageBuilder<'a>,
    seed: &Seed,
    account: &Handle,
) -> Result<PageBuilder<'a>> {
    let uri = seed.uri(&ctx.app.config.pages.name, account.as_str());
    let qr_code = QrCode::new(uri)?.render::<svg::Color<'_>>().build();
    let source = data_url("image/svg+xml", qr_code.as_bytes());

    Ok(page
        .image("code", source, ctx.t.get("qr-code"))
        .facts([("handle", account.into()), ("seed", seed.expose().into())]))
}
