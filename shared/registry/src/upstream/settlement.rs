//! Ends an intent: writes what the upstream now has into the copy, and tells whoever is waiting.

use matrika_store::outbox::{self, Message, UpstreamEvent};
use matrika_store::secret::SecretText;
use matrika_store::{DbResult, Transaction};
use matrika_value::ObjectName;
use secrecy::SecretString;
use sqlx::types::Json;

use super::adoption::Adoption;
use super::difference::{self, DifferenceKind};
use super::intent::{self, Action, Intent};
use super::reading::{Reading, Sighting};
use super::resolution::{Cause, Resolution};
use super::{binding, copy, request};
use crate::object::{self, LockedObject};
use crate::{ContactChange, ObjectOutcome};

/// Ends an intent as the upstream has decided. `sighting` is the contact as it was read last.
pub async fn resolve(
    tx: &mut Transaction<'_>,
    intent: &Intent,
    resolution: Resolution,
    sighting: Option<&Sighting>,
) -> ObjectOutcome<()> {
    // Every operation locks the contact before the intent.
    let name = ObjectName::contact(&intent.handle);
    let contact = object::lock_if_exists(tx, &name).await?;
    let authinfo = intent::authinfo(tx.db, tx.key, intent.id).await?;
    let settlement = Settlement {
        intent,
        authinfo: authinfo.as_ref(),
    };

    let is_refused = matches!(resolution, Resolution::Refused(_));
    let mut resolution = resolution;
    match (sighting, &contact) {
        (Some(Sighting::Seen(reading)), _) if !is_refused && settlement.brings_contact() => {
            if let refused @ Resolution::Refused(_) = settlement.adopt(tx, reading).await? {
                resolution = refused;
            }
        }
        (Some(sighting), Some(contact)) => {
            settlement.follow(tx, contact, sighting, is_refused).await?;
        }
        _ => {}
    }

    // Staff may have given the intent up meanwhile. What happened there is in the copy all the same.
    if store(tx, intent.id, &resolution).await? {
        settlement.announce(tx, &resolution).await?;
    }
    Ok(())
}

/// Gives up an intent that still waits. If its command has been carried out, the next comparison
/// shows that.
pub async fn abandon(tx: &mut Transaction<'_>, id: i64) -> DbResult<()> {
    let intent = sqlx::query_scalar!(
        r#"SELECT to_jsonb(i) AS "intent!: Json<Intent>" FROM registry.upstream_intent i
           WHERE id = $1"#,
        id
    )
    .fetch_optional(&mut *tx.db)
    .await?;
    let Some(Json(intent)) = intent else {
        return Ok(());
    };

    object::lock_if_exists(tx, &ObjectName::contact(&intent.handle)).await?;
    let resolution = Cause::Abandoned.into();
    if store(tx, id, &resolution).await? {
        request::compare(tx, &intent.handle).await?;
        let settlement = Settlement {
            intent: &intent,
            authinfo: None,
        };
        settlement.announce(tx, &resolution).await?;
    }
    Ok(())
}

/// Returns `false` if the intent has ended before.
async fn store(tx: &mut Transaction<'_>, id: i64, resolution: &Resolution) -> DbResult<bool> {
    let updated = sqlx::query!(
        "UPDATE registry.upstream_intent
         SET resolution = $2, resolved_at = $3, next_try_at = NULL, authinfo = NULL
         WHERE id = $1 AND resolution IS NULL",
        id,
        Json(resolution) as _,
        tx.now
    )
    .execute(&mut *tx.db)
    .await?;
    Ok(updated.rows_affected() == 1)
}

struct Settlement<'a> {
    intent: &'a Intent,
    authinfo: Option<&'a SecretString>,
}

impl Settlement<'_> {
    fn brings_contact(&self) -> bool {
        matches!(
            self.intent.action,
            Action::Read | Action::MailAuthinfo | Action::Transfer | Action::Create { .. }
        )
    }

    async fn adopt(
        &self,
        tx: &mut Transaction<'_>,
        reading: &Reading,
    ) -> ObjectOutcome<Resolution> {
        let mut adoption = Adoption {
            handle: &reading.handle,
            reading,
            created_with: None,
            authinfo: None,
        };
        match &self.intent.action {
            Action::Create { data } => {
                // FRED answers in capitals, and the person has chosen how the handle is written.
                adoption.handle = &self.intent.handle;
                adoption.created_with = Some(data);
            }
            Action::Read => adoption.authinfo = self.authinfo,
            _ => {}
        }
        adoption.carry_out(tx).await
    }

    async fn follow(
        &self,
        tx: &mut Transaction<'_>,
        contact: &LockedObject,
        sighting: &Sighting,
        is_refused: bool,
    ) -> ObjectOutcome<()> {
        let Some(binding) = binding::find(tx, contact.id).await? else {
            return Ok(());
        };
        // Where letter case counts, a handle that someone has typed may name another contact.
        if self.intent.handle.as_str() != contact.name.handle {
            return Ok(());
        }
        let own_change = match &self.intent.action {
            Action::Update { old, new } if !is_refused => Some(ContactChange::between(old, new)),
            _ => None,
        };
        if let (Action::Release { .. }, Some(authinfo)) = (&self.intent.action, self.authinfo)
            && !is_refused
        {
            copy::store_authinfo(tx, contact, authinfo).await?;
        }
        copy::follow(tx, contact, binding, sighting, own_change).await
    }

    /// Does what follows from the end of the intent: the next intent, a mail, or a note for staff.
    async fn announce(&self, tx: &mut Transaction<'_>, resolution: &Resolution) -> DbResult<()> {
        let Intent { handle, action, .. } = self.intent;
        let contact = object::lock_if_exists(tx, &ObjectName::contact(handle)).await?;
        let is_done = *resolution == Resolution::Done;

        if let Some(contact) = &contact {
            match action {
                Action::Transfer | Action::Create { .. } if is_done => {
                    request::secure(tx, contact).await?;
                }
                Action::Secure if !is_done => {
                    binding::set_secured(tx, contact.id, false).await?;
                    difference::record(tx, contact, DifferenceKind::Unsecured, &[]).await?;
                }
                Action::Release { .. } if !is_done => {
                    difference::record(tx, contact, DifferenceKind::Unreleased, &[]).await?;
                }
                _ => {}
            }
        }

        let Some(event) = self.event(tx, resolution) else {
            return Ok(());
        };
        let email = match (action, &contact) {
            (Action::Release { email }, _) => email,
            (Action::Create { data }, _) => &data.email,
            (_, Some(contact)) => return copy::tell_owner(tx, contact, event).await,
            (_, None) => return Ok(()),
        };
        let message = Message::Upstream {
            handle: handle.clone(),
            event,
        };
        outbox::mail_owner(tx, email, &message).await
    }

    /// Returns what the person is mailed. Someone who saw the result on a page gets nothing.
    fn event(&self, tx: &Transaction<'_>, resolution: &Resolution) -> Option<UpstreamEvent> {
        let objection = match resolution {
            Resolution::Refused(objection) => Some(objection),
            _ => None,
        };
        let wait = tx.settings.upstream.as_ref()?.wait;
        let is_late = tx.now > self.intent.created_at + wait;

        match (&self.intent.action, objection) {
            (Action::Release { .. }, None) => Some(UpstreamEvent::Released {
                authinfo: SecretText(self.authinfo?.clone()),
            }),
            (Action::Release { .. }, Some(_)) => Some(UpstreamEvent::NotReleased),
            _ if !is_late => None,
            (Action::Transfer, None) => Some(UpstreamEvent::Transferred),
            // Only a rejection shows that the authinfo was right, and so that the owner asked.
            (Action::Transfer, Some(objection)) => {
                (objection.cause == Cause::Rejected).then_some(UpstreamEvent::NotTransferred)
            }
            (Action::Create { .. }, None) => Some(UpstreamEvent::Created),
            (Action::Create { .. }, Some(_)) => Some(UpstreamEvent::NotCreated),
            (Action::Update { .. }, None) => Some(UpstreamEvent::Updated),
            (Action::Update { .. }, Some(_)) => Some(UpstreamEvent::NotUpdated),
            (Action::Check | Action::Read | Action::MailAuthinfo | Action::Secure, _) => None,
        }
    }
}
