//! Learns all that can be learned from a message without the registry, and sums it up as a
//! [`Finding`]. This needs no socket and no database.

use std::cmp::Reverse;

use mail_parser::{Header, MimeHeaders};
use matrika_pki::cms::Signature;
use matrika_pki::mime::Mail;
use matrika_store::secret::sha256;
use matrika_validation::Standing;
use matrika_validation::signed_mail::{Finding, Proof};
use matrika_value::{RejectionReason, Time, field};

use crate::request::{self, Declaration, Request};

const MAX_MESSAGE_ID_BYTES: usize = 250;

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
    message_id: Option<String>,
    is_automatic: bool,
}

impl ParsedMessage {
    pub fn new(raw: &[u8], max_depth: usize) -> Self {
        let mail = match Mail::parse(raw) {
            Ok(mail) => mail,
            Err(reason) => return Self::unreadable(reason),
        };

        let (signature, signed) = match mail
            .signatures(max_depth)
            .and_then(|all| choose_signature(all, max_depth))
        {
            Ok((signature, request)) => (Ok(signature), request),
            Err(reason) => (Err(reason), Request::default()),
        };

        Self {
            signature,
            signed,
            unverified: request::in_whole_message(&mail, max_depth),
            date: date_header(&mail),
            from: from_header(&mail),
            message_id: message_id(&mail),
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
            message_id: None,
            is_automatic: false,
        }
    }

    /// `standing` is what is known of the signer's certificate, or why it is not trusted.
    pub fn finding(&self, standing: Result<Standing, RejectionReason>) -> Finding {
        let proof = self.proof(standing);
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
            message_id: self.message_id.clone(),
            is_automatic: self.is_automatic,
            proof,
        }
    }

    fn proof(&self, standing: Result<Standing, RejectionReason>) -> Result<Proof, RejectionReason> {
        let signature = self.signature.as_ref().map_err(|reason| *reason)?;
        signature.content.as_ref().map_err(|reason| *reason)?;
        let standing = standing?;

        signature.signer.check_qualified(&standing.qualifiers)?;
        signature.signer.check_signs_mail()?;
        let signer = signature.signer.holder()?;
        let declaration = self.check_wording()?;

        let code = self.signed.code.as_ref();
        Ok(Proof {
            signer,
            signed_at: signature.signed_at,
            code_hash: code.map(|code| sha256(code.as_bytes())),
            has_standard_wording: declaration == Declaration::Standard,
            has_other_sentences: declaration == Declaration::AmongOtherSentences,
            is_revocation_unknown: standing.is_revocation_unknown,
            digest: signature.digest(),
        })
    }

    /// Refuses a declaration that is negated, quoted or outside the signature.
    pub fn check_wording(&self) -> Result<Declaration, RejectionReason> {
        let is_declaration_unsigned =
            self.signed.declaration == Declaration::Absent && self.unverified.declaration.is_made();
        let is_handle_unsigned = self.signed.handle.is_none() && self.unverified.handle.is_some();

        match self.signed.declaration {
            Declaration::Negated => Err(RejectionReason::Negated),
            Declaration::Quoted => Err(RejectionReason::Quoted),
            _ if is_declaration_unsigned || is_handle_unsigned => {
                Err(RejectionReason::RequestNotSigned)
            }
            declaration => Ok(declaration),
        }
    }
}

/// Picks the person's signature over their request, from among others such as a gateway's seal, and
/// reads that request. Of signatures that look equally good, the outermost is taken.
fn choose_signature(
    signatures: Vec<Signature>,
    max_depth: usize,
) -> Result<(Signature, Request), RejectionReason> {
    let mut candidates = Vec::new();
    for signature in signatures {
        let request = match &signature.content {
            Ok(content) => request::in_signed_content(content, max_depth)?,
            Err(_) => Request::default(),
        };
        candidates.push((signature, request));
    }

    let best = candidates.into_iter().min_by_key(|(signature, request)| {
        let signer = &signature.signer;
        let is_qualified = signer.check_qualified(&[]).is_ok();
        let is_person = signer.holder().is_ok();
        let declares = request.declaration > Declaration::Quoted;
        let names_subject = request.handle.is_some() || request.public_request.is_some();
        Reverse((
            is_qualified,
            is_person,
            declares,
            names_subject,
            signature.content.is_ok(),
        ))
    });
    best.ok_or(RejectionReason::Unsigned)
}

/// The Message-ID, unless it could break the header in which a reply repeats it.
fn message_id(Mail(message): &Mail<'_>) -> Option<String> {
    let id = message.message_id()?;
    let is_plain = id
        .bytes()
        .all(|byte| byte.is_ascii_graphic() && !b"<>".contains(&byte));
    (is_plain && id.len() <= MAX_MESSAGE_ID_BYTES).then(|| id.into())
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
