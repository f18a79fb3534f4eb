//! Parses an untrusted mail into its MIME parts, and decodes their text, within fixed limits.

use std::borrow::Cow;

use mail_parser::decoders::base64::base64_decode;
use mail_parser::decoders::charsets::map::charset_decoder;
use mail_parser::decoders::quoted_printable::quoted_printable_decode;
use mail_parser::{HeaderName, Message, MessageParser, MessagePart, MimeHeaders, PartType};
use matrika_value::{RejectionReason, decode_text};

use crate::html;

/// The most lines in a mail. Each line can be a header or a part, which costs memory. Ten
/// mebibytes of Base64 have 140,000 lines.
const MAX_LINES: usize = 250_000;
/// How much of each text is read, which bounds the work. A real request has two lines.
const MAX_TEXT_BYTES: usize = 256 * 1024;
/// How far into signed content [`as_entity`] looks for a header.
const MAX_HEADER_BYTES: usize = 4096;

/// A parsed message.
pub struct Mail<'a>(pub Message<'a>);

/// One MIME part of a [`Mail`].
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The message in whose raw bytes the part's offsets count.
    message: &'a Message<'a>,
    pub(super) inner: &'a MessagePart<'a>,
    /// Whether the part is inside a forwarded message, or under a signature of its own.
    is_enclosed: bool,
}

/// Takes nested messages apart in a loop. The default drop is recursive, so deep nesting would
/// overflow the stack.
impl Drop for Mail<'_> {
    fn drop(&mut self) {
        let mut parts = std::mem::take(&mut self.0.parts);
        while let Some(part) = parts.pop() {
            if let PartType::Message(mut nested) = part.body {
                parts.append(&mut nested.parts);
            }
        }
    }
}

impl<'a> Mail<'a> {
    pub fn parse(raw: &'a [u8]) -> Result<Self, RejectionReason> {
        let line_count = raw.iter().filter(|&&byte| byte == b'\n').count();
        if line_count > MAX_LINES {
            return Err(RejectionReason::TooDeep);
        }

        // The parser must not see transfer encodings. It would decode a nested message, and then
        // copy it recursively, to a depth of the sender's choosing. `Part::decoded_body` decodes
        // what is needed.
        let parser = MessageParser::new()
            .with_mime_headers()
            .with_date_headers()
            .with_address_headers()
            .with_message_ids()
            .default_header_raw()
            .ignore_header(HeaderName::ContentTransferEncoding);
        parser.parse(raw).map(Self).ok_or(RejectionReason::Unsigned)
    }

    /// Lists every part in reading order, including those of nested messages.
    pub fn parts(&self, max_depth: usize) -> Result<Vec<Part<'_>>, RejectionReason> {
        let mut parts = Vec::new();
        let mut stack = vec![(&self.0, 0, 1, false)];
        while let Some((message, part_id, depth, is_enclosed)) = stack.pop() {
            let Some(inner) = message.part(part_id) else {
                continue;
            };
            if depth > max_depth {
                return Err(RejectionReason::TooDeep);
            }

            let part = Part {
                message,
                inner,
                is_enclosed,
            };
            match &inner.body {
                PartType::Multipart(children) => {
                    let encloses = is_enclosed || part.media_type() == "multipart/signed";
                    for &child in children.iter().rev() {
                        stack.push((message, child, depth + 1, encloses));
                    }
                }
                PartType::Message(nested) => {
                    // A message that is the whole content is no forward: it is how S/MIME protects
                    // a mail's headers (RFC 8551, 3.1).
                    let is_wrapper = depth == 1 && !part.has_parameter("forwarded", "yes");
                    stack.push((nested, 0, depth + 1, !is_wrapper));
                }
                _ => {}
            }
            parts.push(part);
        }
        Ok(parts)
    }

    /// The outermost part, which has the mail's own headers.
    pub(super) fn root_part(&self) -> Option<Part<'_>> {
        Some(Part {
            message: &self.0,
            inner: self.0.part(0)?,
            is_enclosed: false,
        })
    }
}

impl<'a> Part<'a> {
    /// The type and subtype in lower case, such as `text/plain`, which is also the default.
    pub(super) fn media_type(self) -> String {
        let Some(content_type) = self.inner.content_type() else {
            return "text/plain".into();
        };
        let subtype = content_type.subtype().unwrap_or_default();
        format!("{}/{subtype}", content_type.ctype()).to_ascii_lowercase()
    }

    /// A parameter of the Content-Type header, such as `charset`.
    pub(super) fn parameter(self, name: &str) -> Option<&'a str> {
        self.inner.content_type()?.attribute(name)
    }

    fn has_parameter(self, name: &str, value: &str) -> bool {
        self.parameter(name)
            .is_some_and(|given| given.eq_ignore_ascii_case(value))
    }

    /// The attachment's name in lower case, or an empty string.
    pub(super) fn file_name(self) -> String {
        let name = self.inner.attachment_name().unwrap_or_default();
        name.to_ascii_lowercase()
    }

    pub(super) fn has_extension(self, extensions: &[&str]) -> bool {
        let name = self.file_name();
        extensions.iter().any(|extension| name.ends_with(extension))
    }

    pub(super) fn is_leaf(self) -> bool {
        !matches!(
            self.inner.body,
            PartType::Multipart(_) | PartType::Message(_)
        )
    }

    /// Whether the part is a saved mail that [`Mail::parts`] does not look into, because it is
    /// encoded or is labelled as a mere file.
    pub(super) fn is_unopened_mail(self) -> bool {
        if self.media_type().starts_with("message/") {
            let encoding = self.transfer_encoding().unwrap_or_default();
            return encoding.starts_with(b"base64") || encoding.starts_with(b"quoted-printable");
        }
        self.is_leaf() && self.has_extension(&[".eml"])
    }

    fn raw(self, start: u32, end: u32) -> &'a [u8] {
        let range = start as usize..end as usize;
        self.message.raw_message.get(range).unwrap_or_default()
    }

    /// The raw bytes from the start of this part's body to the end of the whole message.
    pub(super) fn raw_from_body(self) -> &'a [u8] {
        let start = self.inner.offset_body as usize;
        self.message.raw_message.get(start..).unwrap_or_default()
    }

    /// The value of the last Content-Transfer-Encoding header, in lower case.
    fn transfer_encoding(self) -> Option<Vec<u8>> {
        let mut headers = self.inner.headers.iter();
        let header = headers.rfind(|header| header.name == HeaderName::ContentTransferEncoding)?;
        let value = self.raw(header.offset_start, header.offset_end);
        Some(value.trim_ascii().to_ascii_lowercase())
    }

    /// The part's body, with its transfer encoding undone.
    pub(super) fn decoded_body(self) -> Cow<'a, [u8]> {
        let body = self.raw(self.inner.offset_body, self.inner.offset_end);
        let decoded = match self.transfer_encoding() {
            // The parser takes an encoded mail for one endless header, and misplaces its end.
            Some(name)
                if name.starts_with(b"base64") && self.media_type().starts_with("message/") =>
            {
                let mut until_boundary = self.raw_from_body().split(|&byte| byte == b'-');
                until_boundary.next().and_then(base64_decode)
            }
            Some(name) if name.starts_with(b"base64") => base64_decode(body),
            Some(name) if name.starts_with(b"quoted-printable") => quoted_printable_decode(body),
            _ => None,
        };
        decoded.map_or(Cow::Borrowed(body), Cow::Owned)
    }

    /// Decodes plain text or HTML that is shown as part of the message. Returns `None` for an
    /// attached file, and for any other type.
    fn inline_text(self) -> Option<String> {
        let is_attached = self
            .inner
            .content_disposition()
            .is_some_and(|disposition| disposition.is_attachment());
        let is_text = matches!(self.inner.body, PartType::Text(_) | PartType::Html(_))
            && matches!(self.media_type().as_str(), "text/plain" | "text/html");
        if !is_text || is_attached {
            return None;
        }

        let body = self.decoded_body();
        let charset = self.parameter("charset");
        match charset.and_then(|charset| charset_decoder(charset.as_bytes())) {
            Some(decode) => Some(decode(&body)),
            None => Some(decode_unlabelled(&body)),
        }
    }

    /// The part's inline text as its reader sees it, with `>` before what it quotes.
    pub fn text(self) -> Option<String> {
        let mut text = self.inline_text()?;
        text.truncate(text.floor_char_boundary(MAX_TEXT_BYTES));

        if self.media_type() == "text/html" {
            return Some(html::visible_text(&text));
        }
        // A soft line break (RFC 3676) is white space like any other, unless DelSp says that the
        // sender may have put it inside a word.
        if self.has_parameter("format", "flowed") && self.has_parameter("delsp", "yes") {
            return Some(text.replace(" \r\n", "").replace(" \n", ""));
        }
        Some(text)
    }

    /// Like [`Self::text`], but `None` for an enclosed text, which is not the sender's own words.
    pub fn own_text(self) -> Option<String> {
        if self.is_enclosed {
            return None;
        }
        self.text()
    }
}

/// Decodes a text that names no charset, such as a signed file. Unless it is Unicode, it is taken for
/// one of the two Central European charsets, of which only Windows' has letters below 0xA0.
fn decode_unlabelled(bytes: &[u8]) -> String {
    if let Some(text) = decode_text(bytes) {
        return text;
    }
    let is_windows = bytes.iter().any(|byte| (0x80..0xa0).contains(byte));
    let charset = if is_windows {
        "windows-1250"
    } else {
        "iso-8859-2"
    };
    charset_decoder(charset.as_bytes()).map_or_else(String::new, |decode| decode(bytes))
}

/// Restores a saved message to the form in which it was sent. This undoes an editor's byte-order
/// mark or UTF-16, and removes leading blank lines and a mailbox file's `From ` line.
pub fn as_sent(saved: &[u8]) -> Vec<u8> {
    let decoded = decode_text(saved).map_or_else(|| saved.to_vec(), String::into_bytes);
    let message = decoded.trim_ascii_start();
    if !message.starts_with(b"From ") {
        return message.to_vec();
    }
    let after_first_line = message.splitn(2, |&byte| byte == b'\n').nth(1);
    after_first_line.unwrap_or_default().to_vec()
}

/// Makes signed content a MIME entity, by adding a header if it has none. `openssl cms` also signs
/// a bare text, whose first line may look like a header.
pub fn as_entity(content: &[u8]) -> Cow<'_, [u8]> {
    let start = content.get(..MAX_HEADER_BYTES).unwrap_or(content);
    let start = String::from_utf8_lossy(start).to_lowercase();
    let has_header = start
        .lines()
        .take_while(|line| !line.is_empty())
        .any(|line| line.starts_with("content-"));

    if has_header {
        Cow::Borrowed(content)
    } else {
        Cow::Owned([b"Content-Type: text/plain\r\n\r\n", content].concat())
    }
}
