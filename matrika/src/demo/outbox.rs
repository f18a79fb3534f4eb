//! A page of the sample site that shows the mail, SMS and letters in the worker's outbox folder.

use std::path::{Path, PathBuf};

use askama::Template;
use hyper::StatusCode;
use mail_parser::MessageParser;
use matrika_daemon::http::Response;
use matrika_value::Text;
use matrika_web::Page;
use matrika_web::response::with_body;

const MAX_SHOWN: usize = 20;

/// A file in the outbox folder. The fields that its kind of message lacks are empty.
#[derive(Default)]
struct SentMessage {
    file: String,
    extension: String,
    to: String,
    subject: String,
    text: String,
}

#[derive(Template)]
#[template(path = "sample_outbox.html")]
struct OutboxPage<'a> {
    t: Text<'a>,
    messages: Vec<SentMessage>,
    staff_code: String,
}

/// Shows the newest messages, and the code that the staff's authenticator app would show now.
pub fn page(t: Text<'_>, folder: &Path, staff_code: String) -> Page {
    let messages = files_newest_first(folder)
        .iter()
        .filter_map(|path| read_message(path))
        .take(MAX_SHOWN)
        .collect();
    let content = OutboxPage {
        t,
        messages,
        staff_code,
    };
    Page::new(t.get("outbox-title"), &content).wide()
}

/// Serves the letter that has this file name. The name is looked up among the folder's files and
/// never joined to its path, so it cannot lead outside.
pub fn letter(folder: &Path, name: &str) -> Option<Response> {
    if !name.ends_with(".pdf") {
        return None;
    }
    let files = files_newest_first(folder);
    let path = files
        .iter()
        .find(|path| path.file_name() == Some(name.as_ref()))?;
    let pdf = std::fs::read(path).ok()?;
    Some(with_body(StatusCode::OK, "application/pdf", pdf))
}

/// Lists the folder. Its files are named by their message's number, so the newest sorts last.
fn files_newest_first(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(folder) else {
        return Vec::new();
    };
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    files.sort();
    files.reverse();
    files
}

fn read_message(path: &Path) -> Option<SentMessage> {
    let content = std::fs::read(path).ok()?;
    let mut message = SentMessage {
        file: path.file_name()?.to_str()?.into(),
        extension: path.extension()?.to_str()?.into(),
        ..SentMessage::default()
    };

    match message.extension.as_str() {
        "eml" => {
            let mail = MessageParser::new().parse(&content)?;
            message.to = mail.to()?.first()?.address()?.into();
            message.subject = mail.subject()?.into();
            message.text = mail.body_text(0)?.into();
        }
        "txt" => {
            let sms = str::from_utf8(&content).ok()?;
            let (to, text) = sms.strip_prefix("To: ")?.split_once("\n\n")?;
            message.to = to.into();
            message.text = text.into();
        }
        // A letter is only linked to.
        "pdf" => {}
        _ => return None,
    }
    Some(message)
}
