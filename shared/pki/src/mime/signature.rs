//! Finds the signatures in a mail (RFC 8551), however they are labelled, attached or wrapped in one
//! another.

use std::collections::VecDeque;
use std::ops::Range;

use matrika_value::RejectionReason;

use super::files;
use super::mail::{Mail, Part, as_entity, as_sent};
use crate::cms::Signature;

/// The most signatures that are verified in one mail, and the most attached mails that are opened.
const MAX_STEPS: usize = 6;

/// The state of a search through a mail and all that it encloses.
#[derive(Default)]
struct Search {
    found: Vec<Signature>,
    /// The reason that best tells the sender why no signature was found.
    failure: Option<RejectionReason>,
    /// Signed content and attached mails, which may hold further signatures.
    unopened: VecDeque<Vec<u8>>,
    verifications: usize,
    openings: usize,
}

impl Mail<'_> {
    /// Finds and verifies the mail's signatures, the outermost first. The result is never empty.
    pub fn signatures(&self, max_depth: usize) -> Result<Vec<Signature>, RejectionReason> {
        let parts = self.parts(max_depth)?;
        let mut search = Search::default();
        search.look_through(&parts);
        while let Some(entity) = search.unopened.pop_front() {
            if let Ok(mail) = Mail::parse(&entity)
                && let Ok(parts) = mail.parts(max_depth)
            {
                search.look_through(&parts);
            }
        }

        // A signed PDF in a mail that only a gateway has sealed is explained as a PDF.

        if search.found.is_empty()
            || (!search.has_found_person()
                && search.failure == Some(RejectionReason::SignedDocument))
        {
            return Err(search.failure.unwrap_or(RejectionReason::Unsigned));
        }
        Ok(search.found)
    }
}

impl Search {
    fn look_through(&mut self, parts: &[Part<'_>]) {
        let has_multipart_signed = parts
            .iter()
            .any(|part| part.media_type() == "multipart/signed");
        for &part in parts {
            let is_multipart_signed = part.media_type() == "multipart/signed";
            // That part's own signature is not a file that someone has attached.
            let is_its_signature = has_multipart_signed
                && matches!(part.file_name().as_str(), "" | "smime.p7s")
                && part.media_type().ends_with("pkcs7-signature");

            if is_multipart_signed {
                self.verify(false, || verify_detached(part));
            } else if files::is_signature_file(part) && !is_its_signature {
                self.verify(true, || files::verify(part, parts));
            } else if part.is_unopened_mail() {
                self.open_later(|| as_sent(&part.decoded_body()));
            }
        }
        // Explaining decodes every attachment, and is of no use once a person has signed.
        if !self.has_found_person() {
            self.failure = self.failure.or_else(|| explain_missing_signature(parts));
        }
    }

    fn has_found_person(&self) -> bool {
        self.found
            .iter()
            .any(|signature| signature.signer.holder().is_ok())
    }

    /// `is_opaque` says that the signed content is not among the parts that are being searched.
    fn verify(
        &mut self,
        is_opaque: bool,
        verify: impl FnOnce() -> Result<Signature, RejectionReason>,
    ) {
        if self.verifications == MAX_STEPS {
            return;
        }
        self.verifications += 1;
        match verify() {
            Ok(signature) => {
                if is_opaque && let Ok(content) = &signature.content {
                    self.open_later(|| as_entity(content).into_owned());
                }
                self.found.push(signature);
            }
            Err(reason) => self.failure = self.failure.or(Some(reason)),
        }
    }

    fn open_later(&mut self, entity: impl FnOnce() -> Vec<u8>) {
        if self.openings < MAX_STEPS {
            self.openings += 1;
            self.unopened.push_back(entity());
        }
    }
}

/// Returns what a message's signature covers, as text for a person to read. `digest` picks one of
/// several signatures; without it, the first is taken.
pub fn signed_text(raw: &[u8], digest: Option<[u8; 32]>) -> Option<String> {
    let signatures = Mail::parse(raw).ok()?.signatures(usize::MAX).ok()?;
    let mut signatures = signatures.into_iter();
    let signature =
        signatures.find(|signature| digest.is_none_or(|digest| signature.digest() == digest))?;
    own_text(&as_entity(&signature.content.ok()?))
}

/// Returns the text of a mail or of signed content, for a person to read.
pub fn own_text(entity: &[u8]) -> Option<String> {
    let mail = Mail::parse(entity).ok()?;
    let parts = mail.parts(usize::MAX).ok()?;
    let texts: Vec<String> = parts.into_iter().filter_map(Part::own_text).collect();
    Some(texts.join("\n"))
}

fn explain_missing_signature(parts: &[Part<'_>]) -> Option<RejectionReason> {
    let is_winmail = |part: &Part<'_>| {
        part.media_type().ends_with("ms-tnef") || part.file_name() == "winmail.dat"
    };
    let is_encrypted = |part: &Part<'_>| part.media_type() == "multipart/encrypted";

    if parts.iter().any(is_winmail) {
        Some(RejectionReason::Winmail)
    } else if parts.iter().any(is_encrypted) {
        Some(RejectionReason::Encrypted)
    } else if parts.iter().copied().any(files::is_signed_document) {
        Some(RejectionReason::SignedDocument)
    } else {
        None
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
            .and_then(|mail| mail.signatures(16))
            .err()
    }

    #[test]
    fn depth_is_bounded_also_in_an_encoded_message() {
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
                "mixed",
                "application/vnd.etsi.asic-e+zip; name=a.asice",
                RejectionReason::SignedDocument,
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
