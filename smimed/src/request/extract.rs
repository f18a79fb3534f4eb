//! Chooses the texts of a message in which to look for a request, and merges what they say.

use matrika_pki::mime::{self, Mail, Part};
use matrika_value::RejectionReason;

use super::model::Request;
use super::parse;

/// The most text parts of one message that are read.
const MAX_TEXTS: usize = 8;

/// Reads the request in signed content. Attachments and forwarded messages are skipped, because
/// they are not the signer's own words.
pub fn in_signed_content(content: &[u8], max_depth: usize) -> Result<Request, RejectionReason> {
    let entity = mime::as_entity(content);
    let mail = Mail::parse(&entity)?;
    let parts = mail.parts(max_depth)?;
    Ok(read_texts(parts.into_iter().filter_map(Part::own_text)))
}

/// Reads the request in any text of the message, signed or not. The result proves nothing, and
/// serves only to learn whom to notify, and of what.
pub fn in_whole_message(mail: &Mail<'_>, max_depth: usize) -> Request {
    let parts = mail.parts(max_depth).unwrap_or_default();
    read_texts(parts.into_iter().filter_map(Part::text))
}

fn read_texts(texts: impl Iterator<Item = String>) -> Request {
    let mut request = Request::default();
    for text in texts.take(MAX_TEXTS) {
        request = request.merge(parse::read(&text));
    }
    request
}
