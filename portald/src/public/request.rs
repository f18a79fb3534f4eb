//! Opens a public request, and shows how to confirm it by signed e-mail or by letter.

use askama::Template;
use hyper::StatusCode;
use matrika_registry::public_request::{self, CODE_CHARS, PublicRequest, RequestState};
use matrika_value::{FieldErrors, Handle, ObjectKind, ObjectName, Problem, PublicAction};
use serde::Deserialize;
use strum::IntoEnumIterator;

use crate::extract::Posted;
use crate::paper::{BLANK, PaperRequest};
use crate::reply::{Error, Reply, see_other};
use crate::{Context, act, captcha};

#[derive(Template)]
#[template(path = "public/new_request.html")]
struct NewRequestPage<'a> {
    ctx: &'a Context,
    initial: matrika_web::Form,
}

#[derive(Template)]
#[template(path = "public/request.html")]
struct RequestPage<'a> {
    ctx: &'a Context,
    request: PublicRequest,
}

/// Shows the request whose code is in the query, or else the form that opens a new one.
pub async fn page(ctx: Context) -> Reply {
    let ctx = &ctx;
    if ctx.is_beside() {
        return ctx.notice(
            StatusCode::NOT_FOUND,
            "request-elsewhere",
            ("/", "link-front"),
        );
    }
    if ctx.query.get("code").is_some() {
        let request = load(ctx).await?;
        return ctx.show("opened-title", &RequestPage { ctx, request });
    }
    let initial = matrika_web::Form::default().with("kind", ObjectKind::Domain);
    ctx.show("public-request-title", &NewRequestPage { ctx, initial })
}

async fn load(ctx: &Context) -> Result<PublicRequest, Error> {
    let code = ctx.query.text("code");
    let request = act::read(ctx, async |tx| Ok(public_request::find(tx, code).await?)).await?;
    request.ok_or(Error::NotFound)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RequestForm {
    action: String,
    kind: String,
    handle: String,
}

pub async fn submit(ctx: Context, Posted(form): Posted<RequestForm>) -> Reply {
    let mut errors = FieldErrors::default();
    let action = form.action.parse::<PublicAction>().ok();
    let kind = form.kind.parse().ok();
    for (field, is_chosen) in [("action", action.is_some()), ("kind", kind.is_some())] {
        if !is_chosen {
            errors.add(field, "", Problem::Missing);
        }
    }
    let name = errors.required("handle", &form.handle, |input| {
        parse_object_name(kind, input)
    });
    ctx.add_errors(errors);
    captcha::check(&ctx).await?;
    let (Some(name), Some(action)) = (name, action) else {
        return page(ctx).await;
    };

    ctx.update_record(|record| {
        record
            .with("object", &name.to_string())
            .with("action", &action.to_string())
    });
    let code = request_code(&ctx);
    if act::submit_once_any(&ctx, async |tx| {
        public_request::open(tx, &code, &name, action).await
    })
    .await?
    {
        return Ok(see_other(&format!("/request?code={code}")));
    }
    page(ctx).await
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
fn request_code(ctx: &Context) -> String {
    let submission = act::idempotency_key(ctx);
    let mut code = hex::encode(
        ctx.app
            .store
            .key
            .derive("request code", submission.as_bytes()),
    );
    code.truncate(CODE_CHARS);
    code
}

pub async fn pdf(ctx: Context) -> Reply {
    let request = load(&ctx).await?;
    let paper = PaperRequest {
        file_stem: &format!("request-{}", request.code),
        title_id: "opened-title",
        facts: &[
            ("code", request.code.clone()),
            ("object", ctx.object(&request.object)),
            ("name", BLANK.into()),
            ("address", BLANK.into()),
        ],
        statement: &ctx.label("sentence", request.action),
        instructions_id: "by-letter",
    };
    paper.download(&ctx).await
}
