//! Mails the result of a signed request to the people whom it concerns, within their quotas.

use matrika_store::outbox::{self, Message, Reply};
use matrika_store::secret::sha256;
use matrika_store::{DbResult, Transaction};
use matrika_value::{Handle, RejectionReason, field};

use super::finding::Finding;
use super::judge::Candidate;

pub(super) struct Notice<'a> {
    pub message_id: i64,
    pub finding: &'a Finding,
    pub reason: Option<RejectionReason>,
    pub staff_note: Option<&'a str>,
}

impl Notice<'_> {
    pub async fn send(
        &self,
        tx: &mut Transaction<'_>,
        contact: Option<&Candidate>,
    ) -> DbResult<()> {
        // A contact that was found only by the From header is not needed if the signer can be told.
        let tells_signer = self.reason == Some(RejectionReason::UnknownContact)
            && self.certified_address().is_some();
        let contact = contact.filter(|_| !tells_signer);
        let is_owner =
            contact.is_some_and(|contact| self.finding.is_signed_with_email_of(&contact.data));
        if let Some(contact) = contact {
            // Anyone can name a contact in a message. The mail that strangers cause therefore has
            // its own counter, and cannot use up the owner's quota.
            let counter = format!("verdict {} {is_owner}", contact.handle.key());
            let mail = self.mail_about(&contact.handle);
            send_within_quota(tx, &counter, &contact.data.email, mail).await?;
        }

        // Someone who has mistyped their handle has named nobody, or a stranger. They would hear
        // nothing, but for the address that their authority has verified.
        let is_mistyped = matches!(
            self.reason,
            Some(RejectionReason::UnknownContact | RejectionReason::NameDiffers)
        );
        if is_mistyped
            && !is_owner
            && let Some(handle) = &self.finding.handle
            && let Some(address) = self.certified_address()
        {
            let counter = format!(
                "verdict to {}",
                hex::encode(sha256(address.to_lowercase().as_bytes()))
            );
            let mail = self.mail_about(handle);
            send_within_quota(tx, &counter, &address, mail).await?;
        }
        Ok(())
    }

    /// The certificate's address that the message came from, or else its first.
    fn certified_address(&self) -> Option<String> {
        let signer = &self.finding.proof.as_ref().ok()?.signer;
        let from = self.finding.from.as_deref().unwrap_or_default();
        let addresses = signer
            .emails
            .iter()
            .filter_map(|email| field::email(email).ok());
        addresses.min_by_key(|address| !address.eq_ignore_ascii_case(from))
    }

    fn mail_about(&self, handle: &Handle) -> Option<Message> {
        let reference = self.message_id;
        let note = self.staff_note.map(Into::into);
        let proof = self.finding.proof.as_ref().ok();
        let reply = Reply {
            to_message_id: self.finding.message_id.clone(),
            signer_name: proof.map(|proof| proof.signer.full_name()),
        };
        match (&self.finding.public_request, self.reason) {
            (None, reason) => Some(Message::Verdict {
                handle: handle.clone(),
                reference,
                reason,
                note,
                reply,
            }),
            (Some(public_request), Some(reason)) => Some(Message::Unconfirmed {
                code: public_request.code.clone(),
                reference,
                reason,
                note,
                reply,
            }),
            // The contacts hear of a confirmed public request when it is carried out.
            (Some(_), None) => None,
        }
    }
}

async fn send_within_quota(
    tx: &mut Transaction<'_>,
    counter: &str,
    addresses: &str,
    mail: Option<Message>,
) -> DbResult<()> {
    let Some(mail) = mail else {
        return Ok(());
    };
    if let Some(counter) = tx.counter(counter, tx.settings.validation.result_mails)
        && counter.charge(tx.db, tx.now).await?.is_err()
    {
        return Ok(());
    }
    outbox::mail(tx, &[addresses.into()], &mail).await
}
