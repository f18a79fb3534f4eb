//! Finds the identity that someone who has forgotten their password or handle means.

use matrika_registry::contact;
use matrika_store::outbox::{self, Message, Recipient};
use matrika_store::{Failure, Transaction};
use matrika_value::{Handle, field};

use super::application::{Application, Goal, IdentificationMethod};
use super::begin::begin;
use crate::profile::Profile;
use crate::{IdentityOutcome, account};

/// How a person names their identity.
pub enum Claimant {
    Handle(Handle),
    Email(String),
}

impl Claimant {
    /// Lists the identities that may be meant.
    pub async fn handles(&self, tx: &mut Transaction<'_>) -> IdentityOutcome<Vec<Handle>> {
        Ok(match self {
            Self::Handle(handle) => vec![handle.clone()],
            Self::Email(email) => account::handles_with_email(tx.db, email).await?,
        })
    }
}

/// Begins a recovery. An address that several identities share gets their handles instead.
///
/// The caller must not show whether anything was sent, since that would tell who has an identity.
pub async fn recover(
    tx: &mut Transaction<'_>,
    claimant: &Claimant,
    method: IdentificationMethod,
    attempt_id: String,
) -> IdentityOutcome<()> {
    match (claimant.handles(tx).await?.as_slice(), claimant) {
        ([handle], _) => {
            let application = Application {
                id: attempt_id,
                handle: handle.clone(),
                goal: Goal::Recover,
                method,
                profile: Profile::default(),
                referrer: None,
            };
            begin(tx, application).await
        }
        (_, Claimant::Email(email)) => mail_handles(tx, email).await,
        (_, Claimant::Handle(_)) => Ok(()),
    }
}

/// Mails the handles of the identities that have this address, if any has. The caller must not show
/// the outcome.
pub async fn mail_handles(tx: &mut Transaction<'_>, input: &str) -> IdentityOutcome<()> {
    let handles = account::handles_with_email(tx.db, input).await?;
    let Some(first) = handles.first().cloned() else {
        return Ok(());
    };
    // The mail goes to the address as it is stored, whichever letter case was typed.
    let contact = contact::read(tx, &first).await.map_err(Failure::widen)?;
    let email = contact::owner_email(tx, contact.header.id).await?;
    let recipient = Recipient::mail(field::main_email(&email));
    let message = Message::Handles { handles };
    outbox::send_unsolicited(tx, "email", &first, &recipient, &message).await
}
