//! A page of the sample site that shows what the worker has written, in place of a mailbox, a phone and a postman.

use std::path::{Path, PathBuf};

use askama::Template;
use hyper::StatusCode;
use mail_parser::MessageParser;
use matrika_daemon::http::Response;
use matrika_value::Text;
use matrika_web::Page;
use matrika_web::response::with_body;

const MAX_SHOWN: usize = 20;

struct Sent {
    file: String,
    extension: String,
    to: String,
    subject: String,
    text: String,
}

#[derive(Template)]
#[template(path = "sample_outbox.html")]
struct Outbox<'a> {
    t: Text<'a>,
    messages: Vec<Sent>,
    staff_code: String,
}

/// From the newest.
fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    files.sort_by(|a, b| b.cmp(a));
    files
}

fn read(path: &Path) -> Option<Sent> {
    let (content, extension) = (std::fs::read(path).ok()?, path.extension()?.to_str()?);
    let (to, subject, text) = match extension {
        "eml" => {
            let mail = MessageParser::new().parse(&content)?;
            (
                mail.to()?.first()?.address()?.into(),
                mail.subject()?.into(),
                mail.body_text(0)?.into(),
            )
        }
        "txt" => str::from_utf8(&content)
            .ok()?
            .strip_prefix("To: ")?
            .split_once("\n\n")
            .map(|(to, text)| (to.into(), String::new(), text.into()))?,
        "pdf" => Default::default(),
        _ => return None,
    };
    Some(Sent {
        file: path.file_name()?.to_str()?.into(),
        extension: extension.into(),
        to,
        subject,
        text,
    })
}

pub fn page(t: Text<'_>, folder: &Path, staff_code: String) -> Page {
    let messages = files(folder)
        .iter()
        .filter_map(|path| read(path))
        .take(MAX_SHOWN)
        .collect();
    Page::new(
        t.get("outbox-title"),
        &Outbox {
            t,
            messages,
            staff_code,
        },
    )
    .wide()
}

pub fn letter(folder: &Path, name: &str) -> Option<Response> {
    let path = files(folder)
        .into_iter()
        .find(|path| name.ends_with(".pdf") && path.file_name() == Some(name.as_ref()))?;
    Some(with_body(
        StatusCode::OK,
        "application/pdf",
        std::fs::read(path).ok()?,
    ))
}
