//! All that can be learned of a message without the registry. It needs no socket and no database.

use mail_parser::{HeaderValue, MimeHeaders};
use matrika_pki::cms::Signature;
use matrika_pki::mime::Mail;
use matrika_store::secret::sha256;
use matrika_validation::signed_mail::{Finding, Proof};
use matrika_value::{RejectionReason, Time, field};

use crate::request::{self, Declaration, Request};

/// A message, read as far as that goes without trusting anyone.
pub struct Opened {
    pub signature: Result<Signature, RejectionReason>,
    /// In the signed content.
    pub request: Request,
    /// In the whole message, where anyone may have written it.
    pub unsigned: Request,
    pub date: Option<Time>,
    from: Option<String>,
    is_automatic: bool,
}

impl Opened {
    pub fn new(raw: &[u8], most_depth: usize) -> Self {
        let mail = Mail::parse(raw);
        let mut signature = mail
            .as_ref()
            .map_err(|reason| *reason)
            .and_then(|mail| mail.signature(most_depth));
        let mail = mail.ok();
        let content = signature
            .as_ref()
            .ok()
            .and_then(|signature| signature.content.as_deref().ok());
        let request = content.map_or(Ok(Request::default()), |content| {
            request::in_signed_content(content, most_depth)
        });
        let request = request.unwrap_or_else(|reason| {
            signature = Err(reason);
            Request::default()
        });
        let message = mail.as_ref().map(|mail| &mail.0);
        Self {
            signature,
            request,
            unsigned: mail
                .as_ref()
                .map(|mail| request::anywhere(mail, most_depth))
                .unwrap_or_default(),
            date: message
                .and_then(|message| Time::from_timestamp(message.date()?.to_timestamp(), 0)),
            from: message
                .and_then(|message| field::email(message.from()?.first()?.address()?).ok()),
            is_automatic: mail.as_ref().is_some_and(is_automatic),
        }
    }

    /// `distrust` is what was found wrong with the certificate's path.
    pub fn finding(&self, path_error: Option<RejectionReason>, is_bounce: bool) -> Finding {
        let proof = self.proof(path_error);
        Finding {
            handle: self.request.handle.clone().or(self
                .unsigned
                .handle
                .clone()
                .filter(|_| proof.is_err())),
            public_request: self.request.public_request.clone().or(self
                .unsigned
                .public_request
                .clone()
                .filter(|_| proof.is_err())),
            from: self.from.clone(),
            is_automatic: self.is_automatic || is_bounce,
            proof,
        }
    }

    /// Waiting comes last: there is no point in it if the message fails anyway.
    fn proof(&self, path_error: Option<RejectionReason>) -> Result<Proof, RejectionReason> {
        let signature = self.signature.as_ref().map_err(|reason| *reason)?;
        signature.content.as_ref().map_err(|reason| *reason)?;
        path_error
            .filter(|reason| *reason != RejectionReason::RevocationUnknown)
            .map_or(Ok(()), Err)?;
        signature.signer.check_qualified()?;
        signature.signer.check_signs_mail()?;
        let signer = signature.signer.holder()?;
        let is_usual = self.is_usual()?;
        path_error.map_or(Ok(()), Err)?;
        let code_hash = self
            .request
            .code
            .as_ref()
            .map(|code| sha256(code.as_bytes()));
        Ok(Proof {
            signer,
            signed_at: signature.signed_at,
            code_hash,
            is_usual,
            digest: signature.digest(),
        })
    }

    pub fn is_usual(&self) -> Result<bool, RejectionReason> {
        let (signed, whole) = (&self.request, &self.unsigned);
        match signed.declaration {
            Declaration::Negated => Err(RejectionReason::Negated),
            Declaration::Quoted => Err(RejectionReason::Quoted),
            Declaration::Absent if whole.declaration == Declaration::Usual => {
                Err(RejectionReason::RequestNotSigned)
            }
            _ if signed.handle.is_none() && whole.handle.is_some() => {
                Err(RejectionReason::RequestNotSigned)
            }
            declaration => Ok(declaration == Declaration::Usual),
        }
    }
}

/// RFC 3834, and the older habits of lists and of absence notices.
fn is_automatic(Mail(message): &Mail<'_>) -> bool {
    let is_marked = message.headers().iter().any(|header| {
        let value = HeaderValue::as_text(&header.value)
            .unwrap_or_default()
            .trim()
            .to_ascii_lowercase();
        match &*header.name().to_ascii_lowercase() {
            "auto-submitted" => value.split([';', ' ']).next() != Some("no"),
            "precedence" => ["bulk", "junk", "list", "auto_reply"].contains(&&*value),
            name => ["list-id", "x-autoreply", "x-autorespond"].contains(&name),
        }
    });
    is_marked || message.is_content_type("multipart", "report")
}
