//! Finds the S/MIME signature in a mail (RFC 8551), however it is labelled and whatever a gateway
//! put around it.

use std::ops::Range;

use mail_parser::PartType;
use matrika_value::RejectionReason;

use super::mail::{Mail, Part, as_entity};
use crate::cms::Signature;

impl Mail<'_> {
    /// Finds the mail's first signature, and verifies it.
    pub fn signature(&self, max_depth: usize) -> Result<Signature, RejectionReason> {
        let parts = self.parts(max_depth)?;
        for &part in &parts {
            if part.media_type() == "multipart/signed" {
                return verify_detached(part);
            }
            if is_opaque_signature(part) {
                return Signature::verify(&part.decoded_body(), None);
            }
        }
        Err(explain_missing_signature(&parts))
    }
}

/// Returns what a message's signature covers, as text for a person to read.
pub fn signed_text(raw: &[u8]) -> Option<String> {
    let signature = Mail::parse(raw).ok()?.signature(usize::MAX).ok()?;
    let content = signature.content.ok()?;

    let entity = as_entity(&content);
    let signed_mail = Mail::parse(&entity).ok()?;
    let parts = signed_mail.parts(usize::MAX).ok()?;
    let texts: Vec<String> = parts.into_iter().filter_map(Part::own_text).collect();
    Some(texts.join("\n"))
}

/// Whether the part is labelled as a CMS structure that encloses its content.
fn is_opaque_signature(part: Part<'_>) -> bool {
    if matches!(
        part.inner.body,
        PartType::Multipart(_) | PartType::Message(_)
    ) {
        return false;
    }
    part.media_type().ends_with("pkcs7-mime") || part.file_name().ends_with(".p7m")
}

/// Picks the reason that best tells the sender why no signature was found.
fn explain_missing_signature(parts: &[Part<'_>]) -> RejectionReason {
    let is_winmail = |part: &Part<'_>| {
        part.media_type().ends_with("ms-tnef") || part.file_name() == "winmail.dat"
    };
    let is_encrypted = |part: &Part<'_>| part.media_type() == "multipart/encrypted";
    let is_loose_signature = |part: &Part<'_>| part.file_name().ends_with(".p7s");

    if parts.iter().any(is_winmail) {
        RejectionReason::Winmail
    } else if parts.iter().any(is_encrypted) {
        RejectionReason::Encrypted
    } else if parts.iter().any(is_loose_signature) {
        // Something on the way has taken the signed structure apart.
        RejectionReason::Altered
    } else {
        RejectionReason::Unsigned
    }
}

/// Verifies a `multipart/signed` part, whose second child is a signature over its first.
fn verify_detached(multipart: Part<'_>) -> Result<Signature, RejectionReason> {
    let boundary = multipart.parameter("boundary").unwrap_or_default();
    let signed = SignedParts::split(multipart.raw_from_body(), boundary)
        .ok_or(RejectionReason::Malformed)?;

    let entity = Mail::parse(signed.signature).map_err(|_| RejectionReason::Malformed)?;
    let signature = entity.root_part().ok_or(RejectionReason::Malformed)?;
    if signature.media_type() == "application/pgp-signature" {
        return Err(RejectionReason::Openpgp);
    }
    Signature::verify(&signature.decoded_body(), Some(signed.content))
}

/// The first two children of a `multipart/signed` part, byte for byte. A mailing list's footer
/// may follow as a third.
struct SignedParts<'a> {
    content: &'a [u8],
    signature: &'a [u8],
}

impl<'a> SignedParts<'a> {
    /// Splits the body by hand, because `mail-parser` misplaces the end of a part that has no
    /// header, such as `openssl cms` makes of a bare text.
    fn split(body: &'a [u8], boundary: &str) -> Option<Self> {
        let delimiter = format!("--{boundary}");
        let first = find_delimiter_line(body, &delimiter, 0)?;
        let second = find_delimiter_line(body, &delimiter, first.end)?;
        let third = find_delimiter_line(body, &delimiter, second.end);

        // The line end before a delimiter belongs to the delimiter.
        let content = body.get(first.end..second.start)?.strip_suffix(b"\n")?;
        let content = content.strip_suffix(b"\r").unwrap_or(content);

        let signature_end = third.map_or(body.len(), |third| third.start);
        let signature = body.get(second.end..signature_end)?;
        Some(Self { content, signature })
    }
}

/// Finds the next line that is the delimiter or the closing delimiter, starting at offset `from`.
fn find_delimiter_line(body: &[u8], delimiter: &str, from: usize) -> Option<Range<usize>> {
    let mut start = from;
    for line in body.get(from..)?.split_inclusive(|&byte| byte == b'\n') {
        let end = start + line.len();
        let suffix = line.trim_ascii_end().strip_prefix(delimiter.as_bytes());
        if matches!(suffix, Some(b"" | b"--")) {
            return Some(start..end);
        }
        start = end;
    }
    None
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
        assert_eq!(reason(&nested(16)), Some(RejectionReason::Unsigned));
        assert_eq!(reason(&nested(17)), Some(RejectionReason::TooDeep));
        assert_eq!(reason(&nested(50_000)), Some(RejectionReason::TooDeep));

        let hidden = base64::engine::general_purpose::STANDARD.encode(nested(50_000));
        let encoded = format!(
            "Content-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n{hidden}"
        );
        assert_eq!(reason(&encoded), Some(RejectionReason::Unsigned));
    }

    #[test]
    fn each_kind_of_unusable_mail_has_its_own_reason() {
        let two_parts = |kind, second| {
            format!(
                "Content-Type: multipart/{kind}; boundary=b\n\n\
                 --b\n\nA\n\
                 --b\nContent-Type: {second}\n\nB\n--b--\n"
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
