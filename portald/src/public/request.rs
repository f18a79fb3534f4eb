//! Opening a public request, and the text and the paper that confirm it.

use anyhow::Result;
use hyper::StatusCode;
use matrika_daemon::http::Response;
use matrika_registry::public_request;
use matrika_registry::public_request::{CODE_CHARS, PublicRequest, Standing};
use matrika_value::{Action, Faults, Handle, Kind, Name};
use matrika_web::response::see_other;
use matrika_web::{Form, Reply};
use strum::IntoEnumIterator;

use crate::{Visit, act, captcha, page, paper};

pub async fn page(visit: &mut Visit<'_>, on_paper: bool) -> Reply {
    if let Some(code) = visit.query.get("code").map(String::from) {
        return match act::read(visit, async |work| Ok(public_request::find(work, &code).await?)).await? {
            Some(request) if on_paper => print(visit, &request).await,
            Some(request) => Ok(show(visit, &request)),
            None => Ok(visit.notice(StatusCode::NOT_FOUND, "not-found", None)),
        };
    } else if visit.filled.is_sent()
        && let Some(next) = take(visit).await?
    {
        return Ok(next);
    }
    let fields = page::fields(visit, "open_request", Form::default().with("kind", Kind::Domain))
        .radios("action", page::choices(visit, "action", Action::iter()))
        .select("kind", visit.t.get("label-kind"), None, page::choices(visit, "record", Kind::iter()))
        .labelled_input("handle", visit.t.get("label-q"));
    Ok(page::show(visit, &super::sheet(visit, "public-request").form(captcha::ask(visit, fields))))
}

async fn take(visit: &mut Visit<'_>) -> Result<Option<Response>> {
    let (form, mut faults) = (&visit.filled.values, Faults::default());
    let (action, kind) = (page::chosen::<Action>(form, "action", &mut faults), page::chosen(form, "kind", &mut faults));
    let name = faults.required("handle", form.text("handle"), |typed| match kind {
        Some(Kind::Domain) => typed.parse().map(|name| Some(Name::domain(&name))),
        kind => typed.parse().map(|handle: Handle| kind.map(|kind| Name::new(kind, &handle))),
    });
    visit.filled.faults(visit.t, faults);
    captcha::check(visit).await?;
    let Some((name, action)) = name.zip(action) else { return Ok(None) };
    visit.note(|record| record.with("object", &name.to_string()).with("action", &action.to_string()));
    // The same for the second request of a double click.
    let code: String = hex::encode(visit.site.registry.key.derive("request code", act::submission(visit).as_bytes()))
        .chars()
        .take(CODE_CHARS)
        .collect();
    let is_open = act::change_any(visit, async |work| public_request::open(work, &code, &name, action).await).await?;
    Ok(is_open.then(|| see_other(&format!("/request?code={code}"))))
}

fn show(visit: &Visit<'_>, request: &PublicRequest) -> Response {
    let (t, config) = (visit.t, &visit.site.config);
    let mut sheet = super::sheet(visit, "opened").facts(page::request_facts(visit, request));
    if request.standing == Standing::Open {
        sheet = sheet.text(t.get("opened-signers"));
        if let Some(mailbox) = config.smimed.mailboxes.first() {
            let text = [
                t.with("request-number", &request.code),
                t.with("request-object", &request.object.handle),
                t.get(&format!("sentence-{}", request.action)),
            ];
            sheet = sheet.section("by-mail").facts([("mailbox", mailbox.into())]).verbatim(text.join("\n"));
        }
        let office = config.portald.postal_address.join("\n");
        sheet = sheet
            .section("by-letter")
            .facts([("office", office.into())])
            .links([(format!("/request.pdf?code={}", request.code), "request")]);
    }
    page::show(visit, &sheet)
}

async fn print(visit: &Visit<'_>, request: &PublicRequest) -> Reply {
    let facts = [
        ("code", request.code.clone()),
        ("object", page::object(visit, &request.object)),
        ("name", paper::BLANK.into()),
        ("address", paper::BLANK.into()),
    ];
    paper::request(
        visit,
        &format!("request-{}", request.code),
        "opened-title",
        &facts,
        &visit.t.get(&format!("sentence-{}", request.action)),
        "by-letter",
    )
    .await
}
