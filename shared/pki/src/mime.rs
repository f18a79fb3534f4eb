//! Finds the signature in a mail (RFC 8551), however it is labelled and whatever a gateway put around it.

use std::borrow::Cow;

use mail_parser::decoders::base64::base64_decode;
use mail_parser::decoders::charsets::map::charset_decoder;
use mail_parser::decoders::quoted_printable::quoted_printable_decode;
use mail_parser::{HeaderName, Message, MessageParser, MessagePart, MimeHeaders, PartType};
use matrika_value::{RejectionReason, decode_text};

use crate::cms::Signature;

/// Ten mebibytes of Base64 have 140,000. Each line can be a header or a part, which costs memory.
const MAX_LINES: usize = 250_000;
/// A request has two lines. This much is read of each text, which bounds the work.
const MAX_TEXT_BYTES: usize = 256 * 1024;

/// A parsed message. Dropping one takes no stack, however deeply others are nested in it.
pub struct Mail<'a>(pub Message<'a>);

#[derive(Clone, Copy)]
pub struct Part<'a> {
    message: &'a Message<'a>,
    pub inner: &'a MessagePart<'a>,
    /// It lies inside a message that this one carries.
    is_forwarded: bool,
}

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
    /// The parser is kept from seeing transfer encodings. It would decode a nested message, and then
    /// copy it recursively, to a depth of the sender's choosing. [`Part::bytes`] decodes what is needed.
    pub fn parse(raw: &'a [u8]) -> Result<Self, RejectionReason> {
        if raw.iter().filter(|&&byte| byte == b'\n').count() > MAX_LINES {
            return Err(RejectionReason::TooDeep);
        }
        let parser = MessageParser::new()
            .with_mime_headers()
            .with_date_headers()
            .with_address_headers()
            .default_header_raw();
        parser
            .ignore_header(HeaderName::ContentTransferEncoding)
            .parse(raw)
            .map(Self)
            .ok_or(RejectionReason::Unsigned)
    }

    /// The first signature, verified.
    pub fn signature(&self, most_depth: usize) -> Result<Signature, RejectionReason> {
        let parts = self.parts(most_depth)?;
        let signature = parts.iter().find_map(|part| match &part.inner.body {
            _ if part.media_type() == "multipart/signed" => Some(detached(*part)),
            PartType::Multipart(_) | PartType::Message(_) => None,
            _ => (part.media_type().ends_with("pkcs7-mime") || part.file_name().ends_with(".p7m"))
                .then(|| Signature::verify(&part.bytes(), None)),
        });
        signature.unwrap_or_else(|| {
            Err(
                if parts.iter().any(|part| {
                    part.media_type().ends_with("ms-tnef") || part.file_name() == "winmail.dat"
                }) {
                    RejectionReason::Winmail
                } else if parts
                    .iter()
                    .any(|part| part.media_type() == "multipart/encrypted")
                {
                    RejectionReason::Encrypted
                } else if parts.iter().any(|part| part.file_name().ends_with(".p7s")) {
                    // Something on the way has taken the signed structure apart.
                    RejectionReason::Altered
                } else {
                    RejectionReason::Unsigned
                },
            )
        })
    }

    /// Every part, in reading order.
    pub fn parts(&self, most_depth: usize) -> Result<Vec<Part<'_>>, RejectionReason> {
        let (mut found, mut ahead) = (Vec::new(), vec![(&self.0, 0, 1)]);
        while let Some((message, id, depth)) = ahead.pop() {
            let Some(inner) = message.part(id) else {
                continue;
            };
            match &inner.body {
                _ if depth > most_depth => return Err(RejectionReason::TooDeep),
                PartType::Multipart(children) => ahead.extend(
                    children
                        .iter()
                        .rev()
                        .map(|&child| (message, child, depth + 1)),
                ),
                PartType::Message(nested) => ahead.push((nested, 0, depth + 1)),
                _ => {}
            }
            found.push(Part {
                message,
                inner,
                is_forwarded: !std::ptr::eq(message, &self.0),
            });
        }
        Ok(found)
    }
}

impl<'a> Part<'a> {
    pub fn media_type(self) -> String {
        let named = self
            .inner
            .content_type()
            .map(|kind| format!("{}/{}", kind.ctype(), kind.subtype().unwrap_or_default()));
        named.unwrap_or("text/plain".into()).to_ascii_lowercase()
    }

    pub fn parameter(self, name: &str) -> Option<&'a str> {
        self.inner.content_type()?.attribute(name)
    }

    fn file_name(self) -> String {
        self.inner
            .attachment_name()
            .unwrap_or_default()
            .to_ascii_lowercase()
    }

    fn raw(self, from: u32, to: u32) -> &'a [u8] {
        self.message
            .raw_message
            .get(from as usize..to as usize)
            .unwrap_or_default()
    }

    /// Its body, with the transfer encoding undone.
    fn bytes(self) -> Cow<'a, [u8]> {
        let header = self
            .inner
            .headers
            .iter()
            .rfind(|header| header.name == HeaderName::ContentTransferEncoding);
        let encoding = header.map(|header| {
            self.raw(header.offset_start, header.offset_end)
                .trim_ascii()
                .to_ascii_lowercase()
        });
        let body = self.raw(self.inner.offset_body, self.inner.offset_end);
        let decoded = match encoding {
            Some(name) if name.starts_with(b"base64") => base64_decode(body),
            Some(name) if name.starts_with(b"quoted-printable") => quoted_printable_decode(body),
            _ => None,
        };
        decoded.map_or(body.into(), Into::into)
    }

    /// Plain text or HTML that is shown as part of the message, and is not a file attached to it.
    fn shown_text(self) -> Option<String> {
        let is_attached = self
            .inner
            .content_disposition()
            .is_some_and(|disposition| disposition.is_attachment());
        let is_text = matches!(self.inner.body, PartType::Text(_) | PartType::Html(_))
            && ["text/plain", "text/html"].contains(&&*self.media_type());
        (is_text && !is_attached).then(|| {
            match self
                .parameter("charset")
                .and_then(|charset| charset_decoder(charset.as_bytes()))
            {
                Some(decode) => decode(&self.bytes()),
                None => String::from_utf8_lossy(&self.bytes()).into_owned(),
            }
        })
    }

    /// The same as its reader sees it, with `>` before what it quotes.
    pub fn text(self) -> Option<String> {
        let mut text = self.shown_text()?;
        text.truncate(text.floor_char_boundary(MAX_TEXT_BYTES));
        let says = |name, value: &str| {
            self.parameter(name)
                .is_some_and(|given| given.eq_ignore_ascii_case(value))
        };
        Some(if self.media_type() == "text/html" {
            crate::html::text(&text)
        } else if says("format", "flowed") && says("delsp", "yes") {
            // RFC 3676. A soft break is white space like any other, unless the sender put it inside a word.
            text.replace(" \r\n", "").replace(" \n", "")
        } else {
            text
        })
    }

    /// A forwarded message is not the sender's own words.
    pub fn own_text(self) -> Option<String> {
        Some(self).filter(|part| !part.is_forwarded)?.text()
    }
}

/// A saved message as it was sent: without an editor's byte-order mark or UTF-16, leading blank lines, or a mailbox's `From ` line.
pub fn as_sent(saved: &[u8]) -> Vec<u8> {
    let decoded = decode_text(saved).map_or_else(|| saved.to_vec(), String::into_bytes);
    let message = decoded.trim_ascii_start();
    let separator = message
        .split_inclusive(|&byte| byte == b'\n')
        .next()
        .filter(|line| line.starts_with(b"From "));
    message
        .get(separator.map_or(0, <[u8]>::len)..)
        .unwrap_or_default()
        .to_vec()
}

/// Signed content with a header. `openssl cms` also signs a bare text, whose first line may look like one.
pub fn as_entity(content: &[u8]) -> Cow<'_, [u8]> {
    let head = String::from_utf8_lossy(content.get(..4096).unwrap_or(content)).to_lowercase();
    let has_header = head
        .lines()
        .take_while(|line| !line.is_empty())
        .any(|line| line.starts_with("content-"));
    if has_header {
        content.into()
    } else {
        [b"Content-Type: text/plain\r\n\r\n", content]
            .concat()
            .into()
    }
}

/// What a message's signature covers, as text for a person to read.
pub fn signed_text(raw: &[u8]) -> Option<String> {
    let content = Mail::parse(raw)
        .ok()?
        .signature(usize::MAX)
        .ok()?
        .content
        .ok()?;
    let entity = as_entity(&content);
    let texts: Vec<String> = Mail::parse(&entity)
        .ok()?
        .parts(usize::MAX)
        .ok()?
        .into_iter()
        .filter_map(Part::own_text)
        .collect();
    Some(texts.join("\n"))
}

fn detached(whole: Part<'_>) -> Result<Signature, RejectionReason> {
    let body = whole
        .message
        .raw_message
        .get(whole.inner.offset_body as usize..)
        .unwrap_or_default();
    // A list's footer may follow as a third part.
    let [content, signature] =
        first_two_parts(body, whole.parameter("boundary").unwrap_or_default())
            .ok_or(RejectionReason::Malformed)?;
    let signature = Mail::parse(signature).map_err(|_| RejectionReason::Malformed)?;
    let signature = Part {
        message: &signature.0,
        inner: signature.0.part(0).ok_or(RejectionReason::Malformed)?,
        ..whole
    };
    if signature.media_type() == "application/pgp-signature" {
        return Err(RejectionReason::Openpgp);
    }
    Signature::verify(&signature.bytes(), Some(content))
}

/// Byte for byte. The parser misplaces the end of a part that has no header, such as `openssl cms` makes of a bare text.
fn first_two_parts<'a>(body: &'a [u8], boundary: &str) -> Option<[&'a [u8]; 2]> {
    let (delimiter, mut end) = (format!("--{boundary}"), 0);
    let mut delimiters = body
        .split_inclusive(|&byte| byte == b'\n')
        .filter_map(|line| {
            end += line.len();
            matches!(
                line.trim_ascii_end().strip_prefix(delimiter.as_bytes())?,
                b"" | b"--"
            )
            .then(|| end - line.len()..end)
        });
    let (first, second) = (delimiters.next()?, delimiters.next()?);
    let content = body.get(first.end..second.start)?.strip_suffix(b"\n")?;
    Some([
        content.strip_suffix(b"\r").unwrap_or(content),
        body.get(second.end..delimiters.next().map_or(body.len(), |third| third.start))?,
    ])
}

#[cfg(test)]
mod tests {
    use base64::Engine;

    use super::*;

    fn reason(raw: &str) -> Option<RejectionReason> {
        Mail::parse(raw.as_bytes())
            .and_then(|mail| mail.signature(16))
            .err()
    }

    #[test]
    fn depth_is_bounded_and_an_encoded_message_is_not_opened() {
        let nested = |depth: usize| {
            "Content-Type: message/rfc822\r\n\r\n".repeat(depth - 1) + "Subject: a\r\n\r\nb"
        };
        assert_eq!(
            [16, 17, 50_000].map(|depth| reason(&nested(depth))),
            [
                RejectionReason::Unsigned,
                RejectionReason::TooDeep,
                RejectionReason::TooDeep
            ]
            .map(Some)
        );
        let hidden = base64::engine::general_purpose::STANDARD.encode(nested(50_000));
        assert_eq!(
            reason(&format!(
                "Content-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n{hidden}"
            )),
            Some(RejectionReason::Unsigned)
        );
    }

    #[test]
    fn each_kind_of_unusable_mail_has_its_own_reason() {
        let two_parts = |kind, second| {
            format!(
                "Content-Type: multipart/{kind}; boundary=b\n\n--b\n\nA\n--b\nContent-Type: {second}\n\nB\n--b--\n"
            )
        };
        for (kind, second, expected) in [
            ("mixed", "image/png", RejectionReason::Unsigned),
            (
                "mixed",
                "application/octet-stream; name=WINMAIL.DAT",
                RejectionReason::Winmail,
            ),
            (
                "mixed",
                "application/pkcs7-signature; name=smime.p7s",
                RejectionReason::Altered,
            ),
            (
                "signed",
                "application/pgp-signature",
                RejectionReason::Openpgp,
            ),
            (
                "signed",
                "application/pkcs7-signature",
                RejectionReason::Malformed,
            ),
            (
                "encrypted",
                "application/octet-stream",
                RejectionReason::Encrypted,
            ),
        ] {
            assert_eq!(reason(&two_parts(kind, second)), Some(expected), "{second}");
        }
    }
}
