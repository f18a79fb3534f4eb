//! Learns all that can be learned from a message without the registry, and sums it up as a
//! [`Finding`]. This needs no socket and no database.

use mail_parser::{Header, MimeHeaders};
use matrika_pki::cms::Signature;
use matrika_pki::mime::Mail;
use matrika_store::secret::sha256;
use matrika_validation::signed_mail::{Finding, Proof};
use matrika_value::{RejectionReason, Time, field};

use crate::request::{self, Declaration, Request};

/// A message with its signature verified and its text read. Whether the signer's certificate is
/// trusted has not been checked.
pub struct ParsedMessage {
    pub signature: Result<Signature, RejectionReason>,
    /// The request in the signed content.
    pub signed: Request,
    /// The request in the whole message, where anyone may have written it.
    unverified: Request,
    /// The Date header.
    pub date: Option<Time>,
    /// The first address in the From header.
    from: Option<String>,
    is_automatic: bool,
}

impl ParsedMessage {
    pub fn new(raw: &[u8], max_depth: usize) -> Self {
        let mail = match Mail::parse(raw) {
            Ok(mail) => mail,
            Err(reason) => return Self::unreadable(reason),
        };

        let mut signature = mail.signature(max_depth);
        let mut signed = Request::default();
        if let Ok(Signature {
            content: Ok(content),
            ..
        }) = &signature
        {
            match request::in_signed_content(content, max_depth) {
                Ok(request) => signed = request,
                Err(reason) => signature = Err(reason),
            }
        }

        Self {
            signature,
            signed,
            unverified: request::in_whole_message(&mail, max_depth),
            date: date_header(&mail),
            from: from_header(&mail),
            is_automatic: is_automatic(&mail),
        }
    }

    fn unreadable(reason: RejectionReason) -> Self {
        Self {
            signature: Err(reason),
            signed: Request::default(),
            unverified: Request::default(),
            date: None,
            from: None,
            is_automatic: false,
        }
    }

    /// `path_error` is the reason why the signer's certificate is not trusted, if it is not.
    pub fn finding(&self, path_error: Option<RejectionReason>) -> Finding {
        let proof = self.proof(path_error);
        let mut handle = self.signed.handle.clone();
        let mut public_request = self.signed.public_request.clone();

        // Unsigned text is used only for a message that fails, to find whom to notify.
        if proof.is_err() {
            handle = handle.or_else(|| self.unverified.handle.clone());
            public_request = public_request.or_else(|| self.unverified.public_request.clone());
        }

        Finding {
            handle,
            public_request,
            from: self.from.clone(),
            is_automatic: self.is_automatic,
            proof,
        }
    }

    fn proof(&self, path_error: Option<RejectionReason>) -> Result<Proof, RejectionReason> {
        let signature = self.signature.as_ref().map_err(|reason| *reason)?;
        signature.content.as_ref().map_err(|reason| *reason)?;
        if let Some(reason) = path_error
            && reason != RejectionReason::RevocationUnknown
        {
            return Err(reason);
        }

        signature.signer.check_qualified()?;
        signature.signer.check_signs_mail()?;
        let signer = signature.signer.holder()?;
        let has_standard_wording = self.check_wording()?;

        // An unknown revocation status makes the message wait. It is reported last, because there
        // is no point in waiting if the message fails anyway.
        if let Some(reason) = path_error {
            return Err(reason);
        }

        let code = self.signed.code.as_ref();
        Ok(Proof {
            signer,
            signed_at: signature.signed_at,
            code_hash: code.map(|code| sha256(code.as_bytes())),
            has_standard_wording,
            digest: signature.digest(),
        })
    }

    /// Refuses a declaration that is negated, quoted or outside the signature. Otherwise returns
    /// whether it is in the standard wording.
    pub fn check_wording(&self) -> Result<bool, RejectionReason> {
        let is_declaration_unsigned = self.signed.declaration == Declaration::Absent
            && self.unverified.declaration == Declaration::Standard;
        let is_handle_unsigned = self.signed.handle.is_none() && self.unverified.handle.is_some();

        match self.signed.declaration {
            Declaration::Negated => Err(RejectionReason::Negated),
            Declaration::Quoted => Err(RejectionReason::Quoted),
            _ if is_declaration_unsigned || is_handle_unsigned => {
                Err(RejectionReason::RequestNotSigned)
            }
            declaration => Ok(declaration == Declaration::Standard),
        }
    }
}

fn date_header(Mail(message): &Mail<'_>) -> Option<Time> {
    Time::from_timestamp(message.date()?.to_timestamp(), 0)
}

fn from_header(Mail(message): &Mail<'_>) -> Option<String> {
    let address = message.from()?.first()?.address()?;
    field::email(address).ok()
}

/// Whether a program sent the message, such as a delivery report, an absence notice or list mail.
fn is_automatic(Mail(message): &Mail<'_>) -> bool {
    message.headers().iter().any(marks_as_automatic)
        || message.is_content_type("multipart", "report")
}

/// Recognises Auto-Submitted (RFC 3834), and the older headers of lists and absence notices.
fn marks_as_automatic(header: &Header<'_>) -> bool {
    let name = header.name().to_ascii_lowercase();
    let value = header.value.as_text().unwrap_or_default();
    let value = value.trim().to_ascii_lowercase();
    match name.as_str() {
        "auto-submitted" => value.split([';', ' ']).next() != Some("no"),
        "precedence" => matches!(value.as_str(), "bulk" | "junk" | "list" | "auto_reply"),
        "list-id" | "x-autoreply" | "x-autorespond" => true,
        _ => false,
    }
}
