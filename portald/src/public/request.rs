//! Opens a public request, and shows how to confirm it by signed e-mail or by letter.

use anyhow::Result;
use matrika_daemon::http::Response;
use matrika_registry::public_request;
use matrika_registry::public_request::{CODE_CHARS, PublicRequest, RequestState};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem, PublicAction};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use strum::IntoEnumIterator;

use crate::paper::{BLANK, PaperRequest};
use crate::{RequestContext, act, captcha, page};

/// The format in which an existing request is shown.
pub enum Format {
    Html,
    Pdf,
}

/// Shows the request whose code is in the query, or else the form that opens a new one.
pub async fn page(ctx: &mut RequestContext<'_>, format: Format) -> Reply {
    if let Some(code) = ctx.query.get("code").map(String::from) {
        return existing_request(ctx, &code, format).await;
    }
    if ctx.submitted.is_sent()
        && let Some(response) = submit(ctx).await?
    {
        return Ok(response);
    }

    let initial = Form::default().with("kind", ObjectKind::Domain);
    let actions = page::choices(ctx, "action", PublicAction::iter());
    let kinds = page::choices(ctx, "record", ObjectKind::iter());
    let fields = page::fields(ctx, "open_request", initial)
        .radios("action", actions)
        .select("kind", ctx.t.get("label-kind"), None, kinds)
        .labelled_input("handle", ctx.t.get("label-q"));

    let page = super::page_builder(ctx, "public-request").form(captcha::add_to_form(ctx, fields));
    Ok(page::show(ctx, &page))
}

async fn submit(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let form = &ctx.submitted.values;
    let mut errors = FieldErrors::default();
    let action = page::required_choice::<PublicAction>(form, "action", &mut errors);
    let kind = page::required_choice(form, "kind", &mut errors);
    let name = errors.required("handle", form.text("handle"), |input| {
        parse_object_name(kind, input)
    });
    ctx.submitted.add_errors(ctx.t, errors);
    captcha::check(ctx).await?;

    let (Some(name), Some(action)) = (name, action) else {
        return Ok(None);
    };
    ctx.update_record(|record| {
        record
            .with("object", &name.to_string())
            .with("action", &action.to_string())
    });

    let code = request_code(ctx);
    let is_open = act::submit_once_any(ctx, async |tx| {
        public_request::open(tx, &code, &name, action).await
    })
    .await?;
    Ok(is_open.then(|| see_other(&format!("/request?code={code}"))))
}

/// Parses the name of the request's object. If no kind was chosen, only checks the syntax.
fn parse_object_name(kind: Option<ObjectKind>, input: &str) -> Result<Option<ObjectName>, Problem> {
    if kind == Some(ObjectKind::Domain) {
        return Ok(Some(ObjectName::domain(&input.parse()?)));
    }
    let handle: Handle = input.parse()?;
    Ok(kind.map(|kind| ObjectName::new(kind, &handle)))
}

/// Derives a new request's code from the submission, so that a double click gives the same code.
fn request_code(ctx: &RequestContext<'_>) -> String {
    let submission = act::idempotency_key(ctx);
    let key = &ctx.app.store.key;
    let mut code = hex::encode(key.derive("request code", submission.as_bytes()));
    code.truncate(CODE_CHARS);
    code
}

async fn existing_request(ctx: &mut RequestContext<'_>, code: &str, format: Format) -> Reply {
    let request = act::read(ctx, async |tx| Ok(public_request::find(tx, code).await?)).await?;
    let Some(request) = request else {
        return Ok(page::not_found(ctx));
    };
    match format {
        Format::Html => Ok(show(ctx, &request)),
        Format::Pdf => download_pdf(ctx, &request).await,
    }
}

fn show(ctx: &RequestContext<'_>, request: &PublicRequest) -> Response {
    let t = ctx.t;
    let config = &ctx.app.config;
    let mut page = super::page_builder(ctx, "opened").facts(page::request_facts(ctx, request));
    if request.state != RequestState::Open {
        return page::show(ctx, &page);
    }

    page = page.text(t.get("opened-signers"));
    if let Some(mailbox) = config.smimed.mailboxes.first() {
        let lines_to_sign = [
            t.with("request-number", &request.code),
            t.with("request-object", &request.object.handle),
            t.get(&format!("sentence-{}", request.action)),
        ];
        page = page
            .section("by-mail")
            .facts([("mailbox", mailbox.into())])
            .verbatim(lines_to_sign.join("\n"));
    }

    let office = config.portald.postal_address.join("\n");
    page = page
        .section("by-letter")
        .facts([("office", office.into())])
        .links([(format!("/request.pdf?code={}", request.code), "request")]);
    page::show(ctx, &page)
}

async fn download_pdf(ctx: &RequestContext<'_>, request: &PublicRequest) -> Reply {
    let paper = PaperRequest {
        file_stem: &format!("request-{}", request.code),
        title_id: "opened-title",
        facts: &[
            ("code", request.code.clone()),
            ("object", page::object(ctx, &request.object)),
            ("name", BLANK.into()),
            ("address", BLANK.into()),
        ],
        statement: &ctx.t.get(&format!("sentence-{}", request.action)),
        instructions_id: "by-letter",
    };
    paper.download(ctx).await
}
