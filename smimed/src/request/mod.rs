//! Reads the request out of a message's text, as mail programs really send it.

mod html;
mod words;

use matrika_pki::mime::{self, Mail, Part};
use matrika_registry::validation::Reason;
use matrika_registry::value::Handle;

/// A request has two lines. This much is read of each text, which bounds the work.
const MOST_BYTES: usize = 256 * 1024;
const MOST_TEXTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    pub handle: Option<Handle>,
    pub code: Option<String>,
    pub declaration: Declaration,
}

/// Where two texts of one message differ, the later variant wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declaration {
    #[default]
    Absent,
    Quoted,
    Usual,
    /// Something is declared, but a person must read it.
    Doubtful,
    Negated,
}

/// Attachments and forwarded messages are not the signer's own words.
pub fn in_signed_content(content: &[u8], most_depth: usize) -> Result<Request, Reason> {
    let entity = mime::as_entity(content);
    let mail = Mail::parse(&entity)?;
    let texts = mail.parts(most_depth)?.into_iter().filter(|part| !part.is_forwarded).filter_map(|part| {
        let text = part.shown_text()?;
        Some(if part.media_type() == "text/html" { html::text(start(&text)) } else { unflowed(part, start(&text)) })
    });
    Ok(merged(texts))
}

/// Only to learn whom to tell, and what.
pub fn anywhere(mail: &Mail<'_>, most_depth: usize) -> Request {
    merged(
        mail.parts(most_depth).into_iter().flatten().filter_map(Part::rough_text).map(|text| start(&text).to_owned()),
    )
}

fn start(text: &str) -> &str {
    text.get(..text.floor_char_boundary(MOST_BYTES)).unwrap_or_default()
}

/// RFC 3676. A soft break is white space like any other, unless the sender put it inside a word.
fn unflowed(part: Part<'_>, text: &str) -> String {
    let says = |name, value: &str| part.parameter(name).is_some_and(|given| given.eq_ignore_ascii_case(value));
    if says("format", "flowed") && says("delsp", "yes") {
        text.replace(" \r\n", "").replace(" \n", "")
    } else {
        text.into()
    }
}

/// The person saw only one of a message's alternatives, so they must not disagree.
fn merged(texts: impl Iterator<Item = String>) -> Request {
    texts.take(MOST_TEXTS).map(|text| words::read(&text)).fold(Request::default(), |all, next| {
        let disagree = all.handle.is_some() && next.handle.is_some() && all.handle != next.handle;
        let declaration = all.declaration.max(next.declaration).max(if disagree {
            Declaration::Doubtful
        } else {
            Declaration::Absent
        });
        Request { handle: all.handle.or(next.handle), code: all.code.or(next.code), declaration }
    })
}

#[cfg(test)]
mod tests;
