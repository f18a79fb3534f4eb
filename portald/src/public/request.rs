//! Opening a public request, and the text and the paper that confirm it.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_registry::public_request;
use matrika_registry::public_request::{CODE_CHARS, PublicRequest, RequestState};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, PublicAction};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use strum::IntoEnumIterator;

use crate::{RequestContext, act, captcha, page, paper};

pub async fn page(ctx: &mut RequestContext<'_>, on_paper: bool) -> Reply {
    if let Some(code) = ctx.query.get("code").map(String::from) {
        return match act::read(ctx, async |tx| Ok(public_request::find(tx, &code).await?)).await? {
            Some(request) if on_paper => print(ctx, &request).await,
            Some(request) => Ok(show(ctx, &request)),
            None => Ok(ctx.notice(StatusCode::NOT_FOUND, "not-found", None)),
        };
    } else if ctx.submitted.is_sent()
        && let Some(next) = take(ctx).await?
    {
        return Ok(next);
    }
    let fields = page::fields(
        ctx,
        "open_request",
        Form::default().with("kind", ObjectKind::Domain),
    )
    .radios("action", page::choices(ctx, "action", PublicAction::iter()))
    .select(
        "kind",
        ctx.t.get("label-kind"),
        None,
        page::choices(ctx, "record", ObjectKind::iter()),
    )
    .labelled_input("handle", ctx.t.get("label-q"));
    Ok(page::show(
        ctx,
        &super::sheet(ctx, "public-request").form(captcha::ask(ctx, fields)),
    ))
}

async fn take(ctx: &mut RequestContext<'_>) -> Result<Option<Response>> {
    let (form, mut errors) = (&ctx.submitted.values, FieldErrors::default());
    let (action, kind) = (
        page::chosen::<PublicAction>(form, "action", &mut errors),
        page::chosen(form, "kind", &mut errors),
    );
    let name = errors.required("handle", form.text("handle"), |typed| match kind {
        Some(ObjectKind::Domain) => typed.parse().map(|name| Some(ObjectName::domain(&name))),
        kind => typed
            .parse()
            .map(|handle: Handle| kind.map(|kind| ObjectName::new(kind, &handle))),
    });
    ctx.submitted.add_errors(ctx.t, errors);
    captcha::check(ctx).await?;
    let Some((name, action)) = name.zip(action) else {
        return Ok(None);
    };
    ctx.update_record(|record| {
        record
            .with("object", &name.to_string())
            .with("action", &action.to_string())
    });
    // The same for the second request of a double click.
    let code: String = hex::encode(
        ctx.site
            .store
            .key
            .derive("request code", act::submission(ctx).as_bytes()),
    )
    .chars()
    .take(CODE_CHARS)
    .collect();
    let is_open = act::change_any(ctx, async |tx| {
        public_request::open(tx, &code, &name, action).await
    })
    .await?;
    Ok(is_open.then(|| see_other(&format!("/request?code={code}"))))
}

fn show(ctx: &RequestContext<'_>, request: &PublicRequest) -> Response {
    let (t, config) = (ctx.t, &ctx.site.config);
    let mut sheet = super::sheet(ctx, "opened").facts(page::request_facts(ctx, request));
    if request.state == RequestState::Open {
        sheet = sheet.text(t.get("opened-signers"));
        if let Some(mailbox) = config.smimed.mailboxes.first() {
            let text = [
                t.with("request-number", &request.code),
                t.with("request-object", &request.object.handle),
                t.get(&format!("sentence-{}", request.action)),
            ];
            sheet = sheet
                .section("by-mail")
                .facts([("mailbox", mailbox.into())])
                .verbatim(text.join("\n"));
        }
        let office = config.portald.postal_address.join("\n");
        sheet = sheet
            .section("by-letter")
            .facts([("office", office.into())])
            .links([(format!("/request.pdf?code={}", request.code), "request")]);
    }
    page::show(ctx, &sheet)
}

async fn print(ctx: &RequestContext<'_>, request: &PublicRequest) -> Reply {
    let facts = [
        ("code", request.code.clone()),
        ("object", page::object(ctx, &request.object)),
        ("name", paper::BLANK.into()),
        ("address", paper::BLANK.into()),
    ];
    paper::request(
        ctx,
        &format!("request-{}", request.code),
        "opened-title",
        &facts,
        &ctx.t.get(&format!("sentence-{}", request.action)),
        "by-letter",
    )
    .await
}
