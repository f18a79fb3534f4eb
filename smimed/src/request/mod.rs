//! Reads the request out of a message's text, as mail programs really send it.

mod sense;
mod words;

use matrika_pki::mime::{self, Mail, Part};
use matrika_validation::signed_mail::SignedPublicRequest;
use matrika_value::{Handle, RejectionReason};

const MAX_TEXTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    pub handle: Option<Handle>,
    pub code: Option<String>,
    pub public_request: Option<SignedPublicRequest>,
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
pub fn in_signed_content(content: &[u8], most_depth: usize) -> Result<Request, RejectionReason> {
    let entity = mime::as_entity(content);
    let mail = Mail::parse(&entity)?;
    Ok(merged(
        mail.parts(most_depth)?
            .into_iter()
            .filter_map(Part::own_text),
    ))
}

/// Only to learn whom to tell, and what.
pub fn anywhere(mail: &Mail<'_>, most_depth: usize) -> Request {
    merged(
        mail.parts(most_depth)
            .into_iter()
            .flatten()
            .filter_map(Part::text),
    )
}

/// The person saw only one of a message's alternatives, so they must not disagree.
fn merged(texts: impl Iterator<Item = String>) -> Request {
    texts
        .take(MAX_TEXTS)
        .map(|text| sense::read(&words::split(&text)))
        .fold(Request::default(), |all, next| {
            let disagree =
                all.handle.is_some() && next.handle.is_some() && all.handle != next.handle
                    || all.public_request.is_some()
                        && next.public_request.is_some()
                        && all.public_request != next.public_request;
            let declaration = all.declaration.max(next.declaration).max(if disagree {
                Declaration::Doubtful
            } else {
                Declaration::Absent
            });
            Request {
                handle: all.handle.or(next.handle),
                code: all.code.or(next.code),
                public_request: all.public_request.or(next.public_request),
                declaration,
            }
        })
}

#[cfg(test)]
mod tests;
