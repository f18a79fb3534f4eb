//! Signatures that come as files, as the software of identity cards makes them: a `.p7m` that
//! encloses its text, or a `.p7s` beside it.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use matrika_value::{RejectionReason, decode_text};

use super::mail::Part;
use crate::cms::Signature;

/// The most parts of a mail that are tried as the content of a detached signature.
const MAX_CONTENTS: usize = 8;
const SIGNATURE_EXTENSIONS: [&str; 3] = [".p7m", ".p7s", ".pkcs7"];
/// Signed containers (ETSI EN 319 162) and XML signatures, which we do not read.
const CONTAINER_EXTENSIONS: [&str; 7] = [
    ".asice", ".asics", ".sce", ".bdoc", ".edoc", ".adoc", ".xades",
];
const BASE64_LINE_BYTES: usize = 57;

/// Whether the part is labelled as a CMS structure.
pub(super) fn is_signature_file(part: Part<'_>) -> bool {
    let has_type = part.media_type().contains("pkcs7-");
    part.is_leaf() && (has_type || part.has_extension(&SIGNATURE_EXTENSIONS))
}

/// Whether the part is a signed document that is not CMS, such as a signed PDF.
pub(super) fn is_signed_document(part: Part<'_>) -> bool {
    if part.has_extension(&CONTAINER_EXTENSIONS) {
        return true;
    }
    part.is_leaf() && is_signed_other_than_by_cms(&part.decoded_body())
}

fn is_signed_other_than_by_cms(file: &[u8]) -> bool {
    let contains = |marker: &[u8]| file.windows(marker.len()).any(|window| window == marker);
    (is_pdf(file) && contains(b"/ByteRange"))
        || (file.starts_with(b"PK") && contains(b"vnd.etsi.asic"))
}

fn is_pdf(file: &[u8]) -> bool {
    file.starts_with(b"%PDF-")
}

/// Verifies a signature file over the content that it encloses, or else over one of the mail's
/// other parts.
pub(super) fn verify(file: Part<'_>, parts: &[Part<'_>]) -> Result<Signature, RejectionReason> {
    let body = file.decoded_body();
    let encoded = unarmor(&body).unwrap_or_else(|| body.into_owned());

    let mut signature = Signature::verify(&encoded, None).map_err(|reason| match reason {
        // Something on the way has taken a signed mail apart.
        RejectionReason::Malformed if file.file_name() == "smime.p7s" => RejectionReason::Altered,
        reason => reason,
    })?;
    let others = parts
        .iter()
        .filter(|&&part| part.is_leaf() && !is_signature_file(part));
    for other in others.take(MAX_CONTENTS) {
        if !matches!(signature.content, Err(RejectionReason::Altered)) {
            break;
        }
        signature = Signature::verify(&encoded, Some(&other.decoded_body()))?;
    }

    // A PDF can show other words than a program finds in it, and a word processor's file is a ZIP.
    let content = signature.content.as_deref();
    if content.is_ok_and(|content| is_pdf(content) || content.starts_with(b"PK\x03\x04")) {
        return Err(RejectionReason::SignedDocument);
    }
    Ok(signature)
}

/// Decodes a signature that was saved as PEM or as bare Base64. Returns `None` for any other.
fn unarmor(file: &[u8]) -> Option<Vec<u8>> {
    let text = decode_text(file)?;
    let lines = text.split(['\r', '\n']).map(str::trim);
    let base64: String = lines.filter(|line| !line.starts_with("-----")).collect();
    STANDARD.decode(base64).ok()
}

/// Makes a mail of uploaded files, so that they are examined and archived as if they had been sent.
/// People mix up the fields of a form, so each file is labelled by what it holds.
pub fn mail_with_files(from: &str, files: &[&[u8]]) -> Vec<u8> {
    let mut mail = format!(
        "From: <{from}>\r\nSubject: Uploaded on the account pages\r\nMIME-Version: 1.0\r\n\
         Content-Type: multipart/mixed; boundary=\"=_file\"\r\n\r\n"
    );
    for file in files {
        mail += &format!(
            "--=_file\r\nContent-Type: application/octet-stream; name=\"{}\"\r\n\
             Content-Transfer-Encoding: base64\r\n\r\n",
            name_by_content(file)
        );
        for line in file.chunks(BASE64_LINE_BYTES) {
            mail += &STANDARD.encode(line);
            mail += "\r\n";
        }
    }
    mail += "--=_file--\r\n";
    mail.into_bytes()
}

fn name_by_content(file: &[u8]) -> &'static str {
    let decoded = unarmor(file);
    let encoded = decoded.as_deref().unwrap_or(file);
    if openssl::cms::CmsContentInfo::from_der(encoded).is_ok() {
        "signature.p7m"
    } else if is_pdf(file) {
        "document.pdf"
    } else {
        // A plain text does no harm under this name, and a saved mail is opened.
        "content.eml"
    }
}
